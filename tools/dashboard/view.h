/* All that the dashboard knows of the daemon and the worker, in bounded memory, and the documents
 * that are made of it. It starts afresh when the daemon does. */
#pragma once

#include <stdio.h>

#include "base/error.h"
#include "wire/message.h"

typedef struct View View;

typedef enum {
    VIEW_LIVE,
    VIEW_SIGNAL,
    VIEW_EVENTS,
    VIEW_TREND_SHORT,
    VIEW_TREND_MEDIUM,
    VIEW_TREND_LONG,
    VIEW_METRICS, /* in Prometheus's text format; the others are JSON */
} ViewDocument;

/* `endpoint` is the daemon's, for the page to name while that is silent. */
View *view_create(const char *endpoint, Error *error);
void view_destroy(View *view);

void view_take_from_daemon(View *view, const Message *message, double now_s);
void view_take_from_worker(View *view, const Message *message, double now_s);

void view_write(View *view, ViewDocument document, double now_s, FILE *out);
