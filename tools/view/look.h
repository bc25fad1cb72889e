/* One look at one entry with one set of settings: a store, and the child process that fills it. A
 * process can be stopped at any moment, gives all its memory back, and takes nothing with it if a
 * damaged file crashes a reader. */
#pragma once

#include "tools/view/catalogue.h"
#include "tools/view/form.h"
#include "tools/view/store/store.h"

typedef struct Look Look;

Look *look_create(const CatalogueEntry *entry, const Form *form, Error *error);
void look_destroy(Look *look);

const Store *look_store(const Look *look);
/* Whether look_create would make the same again: the file has not changed, nor did loading fail. */
bool look_is_of(Look *look, const CatalogueEntry *entry, const Form *form);
/* Adds the members that say how far it has come, and the notes. */
void look_write_state(Look *look, JsonWriter *json);
