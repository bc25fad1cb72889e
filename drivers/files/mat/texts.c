#include "drivers/files/mat/texts.h"

#include "drivers/files/common/tags.h"

#define MAX_LETTERS 64

/* Each row of a matrix of characters is an item. Returns whether it could be read. */
static bool add_rows(const Matio *matio, mat_t *file, matvar_t *text, ShortString *list)
{
    if (!text || text->class_type != MAT_C_CHAR || text->rank != 2 || !text->dims ||
        text->dims[0] > MAX_COLUMNS || text->dims[1] > MAX_LETTERS)
        return false;
    size_t rows = text->dims[0], count = rows * text->dims[1];
    if (count == 0) {
        variable_add_item(list, "", 0);
        return true;
    }
    if ((!text->data && matio->Mat_VarReadDataAll(file, text) != 0) || !text->data)
        return false;
    bool wide = text->data_type == MAT_T_UINT16 || text->data_type == MAT_T_UTF16;
    /* A letter of UTF-8 may take several bytes. */
    if (rows == 1 && !wide)
        count = text->nbytes;
    if (text->nbytes != count << wide)
        return false;
    for (size_t row = 0; row < rows; row++) {
        ShortString item = {""};
        for (size_t i = row; i < count; i += rows) {
            unsigned letter = wide ? ((uint16_t *)text->data)[i] : ((uint8_t *)text->data)[i];
            short_string_add(&item, "%c", letter <= UINT8_MAX ? (int)letter : '?');
        }
        variable_add_item(list, item.text, sizeof item.text);
    }
    return true;
}

static bool add_items(const Matio *matio, mat_t *file, matvar_t *matvar, ShortString *list)
{
    if (matvar->class_type != MAT_C_CELL)
        return add_rows(matio, file, matvar, list);
    if (matvar->rank != 2 || !matvar->dims || !matvar->data || matvar->dims[0] > MAX_COLUMNS ||
        matvar->dims[1] > MAX_COLUMNS)
        return false;
    for (size_t i = 0; i < matvar->dims[0] * matvar->dims[1]; i++)
        if (!add_rows(matio, file, ((matvar_t **)matvar->data)[i], list))
            return false;
    return true;
}

void texts_read(const Matio *matio, mat_t *file, Variables *all)
{
    for (Variable *v = all->variables; v < all->variables + all->count; v++) {
        if (tag_of(v->name).kind < TAG_UNIT)
            continue;
        bool read = add_items(matio, file, v->handle, &v->text);
        if (matio_take_complaint() || !read)
            v->text.text[0] = '\0';
    }
}
