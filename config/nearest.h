/* Finds the name that a mistyped word was meant to be. */
#pragma once

#include <stddef.h>

/* Starts as {.word = ...}, and is then offered each known name. */
typedef struct {
    const char *word;
    const char *best; /* NULL while no name is near enough */
    size_t distance;
} Nearest;

/* Keeps the pointer if `name` is the nearest so far. Letter case does not count. */
void nearest_offer(Nearest *nearest, const char *name);
