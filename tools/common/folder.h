/* A folder of results, whose files appear together or not at all. Other files in it are left
 * alone. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#include "base/error.h"

typedef struct Folder Folder;

Folder *folder_create(const char *path, bool overwrite, Error *error);
/* Claims a name that results use, whether or not this run will write it: an earlier run's file must
 * not stay to pass for this one's. `name` must outlive the folder. One name may hold a '#',
 * which stands for any number from 1. */
void folder_claim(Folder *folder, const char *name);
/* Fails when a claimed name is taken and may not be replaced. */
bool folder_check_claims(const Folder *folder, Error *error);
/* Fails when a claimed name is that of one of these inputs, by whatever path or link. */
bool folder_protect(const Folder *folder, const char *const *inputs, size_t count, Error *error);

/* The stream of a claimed name. The folder owns it. */
FILE *folder_open(Folder *folder, const char *name, Error *error);
/* The same for the name with a '#'. Close each such file before you open the next. */
FILE *folder_open_numbered(Folder *folder, uint64_t number, Error *error);
bool folder_close_numbered(Folder *folder, Error *error);
/* A stream to write and read back, which is never kept. Its errors speak of the claimed name. */
FILE *folder_open_scratch(Folder *folder, const char *name, Error *error);
/* Appends all that a scratch stream holds. */
void folder_copy_scratch(FILE *scratch, FILE *out);
/* Fails once a write to any of the streams has. */
bool folder_check(const Folder *folder, Error *error);
/* Puts the opened files in the place of all that were claimed. The name that was claimed last is
 * the first to go and the last to come, so that it marks a whole result even after a crash. */
bool folder_commit(Folder *folder, Error *error);
void folder_destroy(Folder *folder);
