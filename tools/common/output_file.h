/* A file of results. It is written under a temporary name and takes its own only when it is whole,
 * so that a failure neither leaves half a result nor harms an earlier one. A signal that ends the
 * program, such as Ctrl-C, removes it too, unless the program handles that signal itself.
 *
 * All output files belong to one thread, and other threads must block those signals. */
#pragma once

#include <stddef.h>
#include <stdio.h>

#include "base/error.h"

typedef struct OutputFile OutputFile;

/* Whether a result may take this name. Without `overwrite`, a file that exists is an error that
 * points to --force. Anything but a plain file always is an error. */
bool output_path_check(const char *path, bool overwrite, Error *error);

/* Checks the path, and creates the folders that it lacks. */
OutputFile *output_file_create(const char *path, bool overwrite, Error *error);
/* One to read back and destroy, which need not reach the disk. It only borrows the name. */
OutputFile *output_file_create_scratch(const char *path, Error *error);
/* It can also seek and read, but has no descriptor. Write errors need no check: committing reports
 * them. */
FILE *output_file_stream(OutputFile *file);
/* Fails once a write has, so that long work can stop early. It is cheap. */
bool output_file_check(const OutputFile *file, Error *error);
/* Puts the file on the disk, and gives up its stream and most of its memory. It can still be
 * committed. */
bool output_file_close(OutputFile *file, Error *error);
bool output_file_commit(OutputFile *file, Error *error);
/* Commits files that make one result. No name is taken until all are on the disk, and no signal
 * comes between the names. Just before, the `stale` paths are removed, where they exist. */
bool output_files_commit(OutputFile *const *files, size_t count, const char *const *stale,
                         size_t stale_count, Error *error);
/* Unless the file was committed, removes it, and the folders that it created if they are empty. */
void output_file_destroy(OutputFile *file);
