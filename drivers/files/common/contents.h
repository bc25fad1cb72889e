/* Fills in a source's inventory, and lets source.part choose among the parts of a file. */
#pragma once

#include "base/short_string.h"
#include "drivers/driver.h"

/* Names may be in any encoding. A part that is listed already is not added again. */
void contents_add_part(Source *source, const char *name);
void contents_omit(Source *source, const char *name, const char *cause);

/* What `wanted` stands for: itself, unless it is the number of a listed part and names none. */
const char *contents_resolve(const Source *source, const char *wanted);
/* Whether `name` is the part or lies within it, as run.Fx, run(2) and run/Fx do in run. */
bool contents_is_within(const char *name, const char *part);
void contents_set_part(Source *source, const char *name);
/* For a `wanted` that the file does not hold. */
bool contents_refuse_part(const Source *source, const char *path, const char *wanted, Error *error);

/* Unless the user chooses, the first part is read that is not far smaller than the largest, as a
 * sheet of notes would be. */
static inline bool contents_is_substantial(uint64_t size, uint64_t largest)
{
    return size >= largest / 10;
}

/* The first few, such as "a (text), b (another rate), and 7 more". */
ShortString contents_list_omissions(const Source *source);
/* Tells the user who did not choose that there is a choice. */
void contents_offer_parts(Source *source, const char *path);
