/* What a file holds beyond the scans that its source gives: the parts among which source.part
 * chooses, the channels that are left out, and a lost end. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Of each kind. More are counted, but not named. */
#define INVENTORY_ENTRIES 256
#define INVENTORY_TEXT_SIZE 128

typedef struct {
    char name[INVENTORY_TEXT_SIZE], cause[INVENTORY_TEXT_SIZE];
} Omission;

/* Starts as zeros. All texts are UTF-8. */
typedef struct {
    size_t part_count; /* sheets, data sets, groups or runs */
    char parts[INVENTORY_ENTRIES][INVENTORY_TEXT_SIZE];
    char part[INVENTORY_TEXT_SIZE]; /* the one that is read; empty if none was singled out */
    size_t omission_count;
    Omission omissions[INVENTORY_ENTRIES];
    bool rate_lent; /* nothing states the rate, and the layout's only stands in for it */
    /* These may be known only once the source has ended. */
    bool cut;               /* what follows the last scan is cut off or damaged */
    uint64_t stated_length; /* in scans, with those; 0 if the file does not say */
} Inventory;
