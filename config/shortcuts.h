/* Short flags for the settings that a bare recording needs most, and the command line with which
 * an error shows how to give them. */
#pragma once

#include "base/short_string.h"

typedef struct {
    const char *name;  /* without its dashes */
    const char *value; /* what it takes, such as "DIR"; NULL for a switch */
    const char *help;
} Option;

/* Ends with an entry that has no name. */
extern const Option shortcut_options[];

/* Turns a flag such as "--rpm 6000" into an assignment such as "cut.rpm=6000", which the caller
 * frees. */
char *shortcut_expand(const char *flag, Error *error);

/* Keeps the words of a command that takes these flags, until it is called with none. They must last
 * as long. Call it while there is only one thread. */
void shortcuts_note_command(const char *name, int count, char **words);
/* Whether the running command takes the flags. */
bool shortcuts_apply(void);
/* That command as a shell takes it, with these flags added. */
ShortString shortcuts_command_with(const char *flags);
