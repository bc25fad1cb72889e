/* Writes the words of a command so that a shell reads them back as they were. */
#pragma once

#include <stdio.h>

/* A space, and the word. */
void shell_put_word(const char *word, FILE *out);
/* The same for an operand, which must not pass for an option. */
void shell_put_path(const char *path, FILE *out);
