/* Tells whether a folder of results is still what these inputs give, by a file in it that holds a
 * checksum of the inputs and one of the results. Contents count, and times do not, so a study can
 * be copied. */
#pragma once

#include <stdint.h>

#include "base/error.h"

#define STAMP_FILE "study.stamp"

typedef struct {
    const char *folder;
    const char *const *results; /* names in the folder, and then NULL */
    uint32_t inputs;
} Stamp;

/* The program's version is the first input. Both arguments must outlive the stamp. */
Stamp stamp_start(const char *folder, const char *const *results);
void stamp_add_text(Stamp *stamp, const char *text);
bool stamp_add_file(Stamp *stamp, const char *path, Error *error);

/* Whether a study wrote the folder, from whatever inputs. */
bool stamp_exists(const Stamp *stamp);
bool stamp_holds(const Stamp *stamp);
bool stamp_write(const Stamp *stamp, Error *error);
