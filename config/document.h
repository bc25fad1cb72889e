/* One layer of settings as libconfig parsed it, with the file and line that each value came from.
 * It knows nothing of what the settings mean. */
#pragma once

#include <libconfig.h>

#include "base/error.h"
#include "base/short_string.h"

typedef struct Document Document;

/* Follows @include "FILE", relative to the file that holds it. */
Document *document_from_file(const char *path, Error *error);
/* A text that may include nothing. `name` is for messages. */
Document *document_from_text(const char *text, const char *name, Error *error);
/* One value as --set takes it. `text` must outlive the document. */
Document *document_from_value(const char *text, const char *name, Error *error);
void document_destroy(Document *document);

/* The files that were read, by an index from 0, and then NULL. One may come several times. */
const char *document_file(const Document *document, size_t index);
/* The top group, or the one value. Every number in it is a float, and every array a list. */
const config_setting_t *document_root(const Document *document);
/* A string's text, or a lone value as it was typed even if it looks like a number. Else NULL. */
const char *document_text(const Document *document, const config_setting_t *node);
/* Such as "lab.cfg:12". */
ShortString document_place(const Document *document, const config_setting_t *node);
/* `path` as seen from the file that holds `node`, made absolute. The caller frees it. */
char *document_path(const Document *document, const config_setting_t *node, const char *path,
                    Error *error);
