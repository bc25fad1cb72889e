#include "drivers/files/common/metadata.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/lines.h"
#include "base/macros.h"
#include "drivers/files/common/contents.h"
#include "drivers/files/common/names.h"
#include "drivers/files/common/tags.h"
#include "drivers/files/common/units.h"

/* A rate that is lower may have been meant as kilohertz. */
#define SURELY_HERTZ 500
#define SAME_RATE 1e-6

static size_t count_items(const Variable *list)
{
    size_t count = 0;
    for (const char *c = list->text.text; *c; c++)
        count += *c == '\t';
    return count;
}

static ShortString item_of(const Variable *list, size_t index)
{
    const char *item = list->text.text;
    while (index-- > 0)
        item = strchr(item, '\t') + 1;
    Cell cell = cell_trimmed(item, strchr(item, '\t'));
    return short_string_of("%.*s", cell.length, cell.text);
}

static bool is_number(const Variable *variable)
{
    return !variable->objection && variable_length(variable) == 1;
}

/* The nearest text of this kind that has `items`, and is about `subject`. */
static Variable *find_text(Variables *all, const Variable *owner, TagKind kind, const char *subject,
                           size_t items)
{
    ShortString name = variable_full_name(all, owner);
    Variable *best = NULL;
    for (Variable *v = all->variables; v < all->variables + all->count; v++) {
        if (!v->text.text[0] || !contents_is_within(name.text, v->path) ||
            count_items(v) != items || (best && strlen(v->path) <= strlen(best->path)))
            continue;
        Tag tag = tag_of(v->name);
        if (tag.kind == kind && strcmp(tag.rest.text, subject) == 0)
            best = v;
    }
    return best;
}

/* A list that has an item for each channel of a matrix, or for each field of a table. */
static Variable *find_list(Variables *all, const Variable *signal, TagKind kind,
                           const char *subject)
{
    size_t items = signal->fields ? signal->fields : variable_width(signal);
    return items > 1 ? find_text(all, signal, kind, subject, items) : NULL;
}

/* The unit that is meant for this variable alone: from an attribute, Fx_unit, or a list. */
static ShortString own_unit(Variables *all, const Variable *owner, size_t channel)
{
    if (owner->unit[0])
        return short_string_of("%s", owner->unit);
    ShortString subject = tag_letters(owner->name);
    Variable *text = find_list(all, owner, TAG_UNIT, subject.text);
    text = text ? text : find_list(all, owner, TAG_UNIT, "");
    size_t index = !text ? 0 : owner->fields ? owner->field : channel;
    text = text ? text : find_text(all, owner, TAG_UNIT, subject.text, 1);
    if (!text && variable_is_time(owner))
        text = find_text(all, owner, TAG_UNIT, "time", 1);
    if (!text)
        return (ShortString){""};
    text->incidental = true;
    return item_of(text, index);
}

Column *metadata_add_column(Variables *all, const Variable *signal, size_t channel)
{
    ShortString name = variable_width(signal) > 1
                           ? short_string_of("%s_%zu", signal->name, channel + 1)
                           : short_string_of("%s", signal->name);
    Variable *labels = signal->fields ? NULL : find_list(all, signal, TAG_LABELS, "");
    Column *column = arrays_add_column(&all->arrays, signal->path,
                                       labels ? item_of(labels, channel).text : name.text,
                                       own_unit(all, signal, channel).text, signal->type);
    if (labels && all->keeps_names) {
        memcpy(column->label, column->name, sizeof column->label);
        text_copy_label(column->name, sizeof column->name, name.text);
    }
    if (labels)
        labels->incidental = true;
    return column;
}

/* Where a whole workspace or group has one unit, that of lengths may be meant. */
void metadata_share_units(Variables *all)
{
    Source *source = &all->arrays.source;
    Variable *texts[MAX_COLUMNS] = {0};
    uint64_t scaled = 0;
    for (size_t i = 0; i < all->slab_count; i++)
        texts[i] = find_text(all, all->slabs[i].variable, TAG_UNIT, "", 1);
    for (size_t i = 0; i < all->slab_count; i++) {
        Variable *text = texts[i];
        if (!text || !unit_is_of_signal(cell_of(item_of(text, 0).text)))
            continue;
        uint64_t columns = 0;
        for (size_t other = i; other < all->slab_count; other++)
            if (texts[other] == text) {
                const Slab *slab = &all->slabs[other];
                columns |= UINT64_MAX >> (MAX_COLUMNS - slab->width) << slab->first_column;
                texts[other] = NULL;
            }
        scaled |= names_share_unit(&source->info.layout, item_of(text, 0).text, columns);
        text->incidental = true;
    }
    names_warn_of_shared_units(source, all->arrays.name, scaled);
}

/* A number that bears on the timing. */
typedef struct {
    const Variable *variable; /* NULL if there is none */
    TagKind kind;
    double value; /* in hertz or seconds */
} Statement;

static bool is_step(TagKind kind)
{
    return kind == TAG_STEP || kind == TAG_VAGUE_STEP;
}

static double hertz_of(Statement rate)
{
    return is_step(rate.kind) ? 1 / rate.value : rate.value;
}

static bool read_statement(Variables *all, const Variable *number, Statement *statement,
                           Error *error)
{
    Tag tag = is_number(number) ? tag_of(number->name) : (Tag){0};
    *statement = (Statement){0};
    if (tag.kind == TAG_OTHER || tag.kind > TAG_START)
        return true;
    _Alignas(double) unsigned char bytes[sizeof(double)] = {0};
    if (!all->read(all, number, (uint64_t[]){0, 0}, (uint64_t[]){1, 1}, bytes, error))
        return false;
    ShortString unit = tag.rest.text[0] ? tag.rest : own_unit(all, number, 0);
    const Unit *time = unit_of_time(cell_of(unit.text));
    double scale = !unit.text[0] ? 1
                   : is_step(tag.kind) || tag.kind == TAG_START
                       ? (time ? time->scale : 0)
                       : frequency_unit_hz(cell_of(unit.text));
    double value = bytes_number(bytes, number->read_type) * scale;
    if (scale > 0 && (tag.kind == TAG_START ? isfinite(value) : value > 0))
        *statement = (Statement){number, tag.kind, value};
    return true;
}

/* The rate and the start that stand nearest to a signal, short of the top of the file. */
static bool find_own_timing(Variables *all, const Variable *signal, Statement *rate,
                            Statement *start, Error *error)
{
    ShortString name = variable_full_name(all, signal);
    *rate = *start = (Statement){0};
    for (const Variable *v = all->variables; v < all->variables + all->count; v++) {
        Statement one = {0};
        if (v->path[0] && contents_is_within(name.text, v->path) &&
            !read_statement(all, v, &one, error))
            return false;
        Statement *best = one.kind == TAG_START ? start : rate;
        if (one.variable &&
            (!best->variable || strlen(v->path) > strlen(best->variable->path) ||
             (strlen(v->path) == strlen(best->variable->path) && one.kind > best->kind)))
            *best = one;
    }
    return true;
}

static bool is_same_rate(Statement rate, double rate_hz)
{
    return fabs(hertz_of(rate) / rate_hz - 1) < SAME_RATE;
}

/* Signals may each state a rate and a start. Those are read that have the user's rate, or else the
 * first one's. */
static bool line_up_signals(Variables *all, Error *error)
{
    Arrays *arrays = &all->arrays;
    Statement rates[MAX_COLUMNS], start;
    double rate_hz = 0;
    for (size_t i = 0; i < all->slab_count; i++) {
        const Slab *slab = &all->slabs[i];
        if (!find_own_timing(all, slab->variable, &rates[i], &start, error))
            return false;
        for (size_t k = 0; k < slab->width; k++)
            arrays->starts_s[slab->first_column + k] = start.variable ? start.value : NAN;
        if (rates[i].variable && (rate_hz == 0 || is_same_rate(rates[i], arrays->given_hz)))
            rate_hz = hertz_of(rates[i]);
    }
    bool overruled = arrays->given_hz > 0 && !(fabs(rate_hz / arrays->given_hz - 1) < SAME_RATE);
    for (size_t i = 0; i < all->slab_count; i++) {
        Slab *slab = &all->slabs[i];
        bool guess = rates[i].kind < TAG_STEP && overruled;
        slab->left_out = rates[i].variable && !guess && !is_same_rate(rates[i], rate_hz);
        if (!slab->left_out)
            continue;
        arrays_leave_out(arrays, variable_full_name(all, slab->variable).text, "another rate");
        for (size_t k = 0; k < slab->width; k++)
            arrays->starts_s[slab->first_column + k] = NAN;
    }
    return true;
}

static bool holds_chosen(const Variables *all, const char *part)
{
    for (const Slab *slab = all->slabs; slab < all->slabs + all->slab_count; slab++)
        if (!slab->left_out &&
            contents_is_within(variable_full_name(all, slab->variable).text, part))
            return true;
    return false;
}

/* Whether a number stands with signals that are not read, and so says nothing of the others. */
static bool belongs_elsewhere(const Variables *all, const Variable *number)
{
    for (size_t i = 0; i < all->count && number->path[0]; i++) {
        const Variable *v = &all->variables[i];
        if (!variable_is_signal(v))
            continue;
        const ShortString name = variable_full_name(all, v);
        const char *owners[] = {v->run, v->path, name.text};
        for (size_t k = 0; k < COUNT_OF(owners); k++)
            if (*owners[k] && contents_is_within(number->path, owners[k]) &&
                !holds_chosen(all, owners[k]))
                return true;
    }
    return false;
}

/* Goes by the numbers whose names say it most clearly, if they agree. */
static bool find_rate(Variables *all, Statement *best, Error *error)
{
    const Variable *rival = NULL;
    *best = (Statement){0};
    for (const Variable *v = all->variables; v < all->variables + all->count; v++) {
        Statement one;
        if (!read_statement(all, v, &one, error))
            return false;
        if (!one.variable || one.kind == TAG_START || one.kind < best->kind ||
            belongs_elsewhere(all, v))
            continue;
        rival = one.kind > best->kind ? NULL : one.value != best->value ? best->variable : rival;
        *best = one;
    }
    if (rival) {
        source_notify(&all->arrays.source, "%s: %s and %s give different rates, so neither is used",
                      all->arrays.name, variable_full_name(all, rival).text,
                      variable_full_name(all, best->variable).text);
        best->variable = NULL;
    }
    return true;
}

bool metadata_settle_timing(Variables *all, bool has_time, Error *error)
{
    Arrays *arrays = &all->arrays;
    Statement rate;
    if (!line_up_signals(all, error) || !find_rate(all, &rate, error))
        return false;
    if (!rate.variable)
        return true;
    double *rate_hz = &arrays->source.info.layout.sample_rate_hz;
    Decimal step_s =
        decimal_of(rate.value, rate.variable->type.size == sizeof(float) ? FLT_DIG : DBL_DIG);
    *rate_hz = rate.value;
    if (is_step(rate.kind))
        timing_adopt_step(&step_s, 1, arrays->name, arrays->given_hz, &arrays->source);
    if (rate.kind >= TAG_STEP && *rate_hz >= SURELY_HERTZ)
        return true;
    /* The user knows better than a guess. */
    if (arrays->given_hz > 0 || has_time)
        *rate_hz = 0;
    else
        source_notify(&arrays->source,
                      "%s: %s is taken to give the sample rate, %.9g Hz: if that is wrong, set "
                      "source.sample_rate_hz",
                      arrays->name, variable_full_name(all, rate.variable).text, *rate_hz);
    return true;
}
