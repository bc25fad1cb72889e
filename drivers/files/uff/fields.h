/* Fields that every function in a Universal File has. */
#pragma once

#define UFF_TEXT_SIZE 81

/* UFF's codes for what is measured. A file may use others. */
enum {
    UFF_UNKNOWN = 0,
    UFF_DISPLACEMENT = 8,
    UFF_REACTION_FORCE = 9,
    UFF_VELOCITY = 11,
    UFF_ACCELERATION = 12,
    UFF_EXCITATION_FORCE = 13,
    UFF_TIME = 17,
    UFF_FREQUENCY = 18,
};

typedef struct {
    int node;
    int direction; /* 1, 2 and 3 for x, y and z, negative for their opposites; 0 if not stated */
} UffPoint;
