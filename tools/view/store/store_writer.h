/* Fills a Store. Write errors show when it publishes. */
#pragma once

#include "base/json.h"
#include "tools/view/store/store.h"

typedef struct StoreWriter StoreWriter;

StoreWriter *store_writer_create(Store *store, Error *error);
/* Call it before anything but a note is added. */
bool store_begin(StoreWriter *writer, double sample_rate_hz, const bool has_axis[AXES],
                 size_t points, Error *error);
/* `raw` and `zero` are both NULL where they are not known. */
void store_add_forces(StoreWriter *writer, const ForceBlock *block, const Force *raw,
                      const Force *zero);
void store_add_revolution(StoreWriter *writer, const Revolution *revolution);

/* Opens a note of this kind. Add its members, and close the object. */
JsonWriter *store_open_note(StoreWriter *writer, const char *kind);
/* A note whose one member is `text`. */
void store_add_text(StoreWriter *writer, const char *kind, const char *text);

/* Lets the reader see what was added, unless it did so a moment ago. */
bool store_report_progress(StoreWriter *writer, double share, Error *error);
/* Lets it see every sample and note. Revolutions may still follow. */
bool store_end_samples(StoreWriter *writer, Error *error);
bool store_finish(StoreWriter *writer, Error *error);
/* Publishes the notes alone, as when nothing else will come for a while. */
bool store_publish_notes(StoreWriter *writer, Error *error);
void store_writer_destroy(StoreWriter *writer);
