/* Streams one XML member of a ZIP archive through Expat, within bounds on size and memory. */
#pragma once

#include <zip.h>

#include "base/error.h"

/* Names come without their namespace prefixes. Any of the functions may be NULL. */
typedef struct {
    void (*start)(void *context, const char *name, const char **attributes);
    void (*end)(void *context, const char *name);
    void (*text)(void *context, const char *text, size_t length);
} XmlHandlers;

typedef struct XmlStream XmlStream;

typedef enum {
    XML_PAUSED,
    XML_ENDED,
    XML_FAILED,
} XmlResult;

/* Errors give the cause, but not the archive's name. */
XmlStream *xml_open(zip_t *archive, const char *member, const XmlHandlers *handlers, void *context,
                    Error *error);
/* Calls the handlers until one pauses or refuses, or the member ends. */
XmlResult xml_advance(XmlStream *stream, Error *error);
/* For the handlers. */
void xml_pause(XmlStream *stream);
void xml_refuse(XmlStream *stream, const char *cause);
/* The share of the member that has been read. */
double xml_progress(const XmlStream *stream);
void xml_close(XmlStream *stream);

/* Empty if there is none of this name. */
const char *xml_attribute(const char **attributes, const char *name);
