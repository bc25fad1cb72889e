/* A file of results. It is written under a temporary name and takes its own only when it is whole,
 * so that a failure neither leaves half a result nor harms an earlier one. */
#pragma once

#include <stdio.h>

#include "base/error.h"

typedef struct OutputFile OutputFile;

/* Creates the folders that the path lacks. Without `overwrite`, a file that exists is an error that
 * points to --force. */
OutputFile *output_file_create(const char *path, bool overwrite, Error *error);
/* Write errors need no check: output_file_commit reports them. */
FILE *output_file_stream(OutputFile *file);
bool output_file_commit(OutputFile *file, Error *error);
/* Removes the file unless it was committed. */
void output_file_destroy(OutputFile *file);
