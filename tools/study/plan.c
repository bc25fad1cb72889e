#include "tools/study/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "config/nearest.h"
#include "config/table.h"
#include "tools/study/plan_units.h"
#include "tools/study/table_file.h"

static DataColumn *find_column(const Plan *plan, const char *option, const char *name, Error *error)
{
    DataColumn *column = data_table_find(plan->table, name);
    if (column)
        return column;
    Nearest nearest = {.word = name};
    ShortString names = {""};
    for (size_t c = 0; c < plan->table->column_count; c++) {
        nearest_offer(&nearest, plan->table->columns[c]->name);
        short_string_add_item(&names, plan->table->columns[c]->name);
    }
    error_set_usage(error, "--%s: %s has no column \"%s\"; %s %s%s", option, plan->path, name,
                    nearest.best ? "did you mean" : "it has",
                    nearest.best ? nearest.best : names.text, nearest.best ? "?" : "");
    return NULL;
}

ShortString list_next_item(const char **list)
{
    const char *start = *list + strspn(*list, " "), *end = strchrnul(start, ',');
    *list = *end ? end + 1 : NULL;
    return short_string_of("%.*s", (int)(end - start), start);
}

bool plan_choose(const Plan *plan, const char *option, const char *names, ColumnList *list,
                 Error *error)
{
    while (names) {
        const DataColumn *column = find_column(plan, option, list_next_item(&names).text, error);
        if (!column)
            return false;
        if (list->count == MAX_CHOSEN_COLUMNS)
            return error_set_usage(error, "--%s takes up to %d columns", option,
                                   MAX_CHOSEN_COLUMNS);
        list->columns[list->count++] = column;
    }
    return true;
}

static bool give_meanings(Plan *plan, const char *meanings, Error *error)
{
    while (meanings) {
        ShortString item = list_next_item(&meanings);
        char *name = item.text;
        const char *meaning = strsep(&name, "=");
        if (!name)
            return error_set_usage(error, "--read-as takes MEANING=COLUMN, as in recording=Datei");
        DataColumn *column = find_column(plan, "read-as", name, error);
        if (!column || !column_read_as(column, meaning, error))
            return false;
    }
    return true;
}

/* Whether the key is that of the setting, or the same in micrometres. */
static bool matches_setting(const char *key, const char *setting, double *scale)
{
    size_t length = strlen(setting), same = 0;
    while (same < length && key[same] == (setting[same] == '.' ? '_' : setting[same]))
        same++;
    bool in_um = strcmp(setting + same, "mm") == 0 && strcmp(key + same, "um") == 0;
    *scale = in_um ? 1e-3 : 1;
    return in_um || (same == length && !key[same]);
}

/* Those of the tool and the cut need not name their group. `nearest` is offered those. */
static bool find_setting(const Key *group, const char *group_name, SettingColumn *found,
                         Nearest *nearest)
{
    bool bare = strcmp(group_name, "tool") == 0 || strcmp(group_name, "cut") == 0;
    const char *key = found->column->key;
    for (const Key *member = group->members; member->name; member++) {
        ShortString name = found->name = key_full_name(group_name, member->name);
        if (member->type == KEY_GROUP
                ? find_setting(member, name.text, found, nearest)
                : *group_name && (matches_setting(key, name.text, &found->scale) ||
                                  (bare && matches_setting(key, member->name, &found->scale))))
            return true;
        if (bare)
            nearest_offer(nearest, member->name);
    }
    return false;
}

/* Such as sensor.x[0].frequency_hz, or a mistyped one. The settings then judge the rest. */
static bool starts_with_group(const char *name)
{
    size_t length = strcspn(name, ".[");
    for (const Key *group = settings_table.members; group->name; group++)
        if (name[length] && !strchr(name, ' ') && strlen(group->name) == length &&
            strncmp(group->name, name, length) == 0)
            return true;
    return false;
}

static bool find_settings(Plan *plan, Error *error)
{
    for (size_t c = 0; c < plan->table->column_count; c++) {
        const DataColumn *column = plan->table->columns[c];
        SettingColumn setting = {.column = column};
        Nearest nearest = {.word = column->key};
        if (!find_setting(&settings_table, "", &setting, &nearest)) {
            setting = (SettingColumn){column, short_string_of("%s", column->name), 1};
            if (!starts_with_group(column->name)) {
                if (nearest.best && plan->recording && column->numeric &&
                    strlen(column->key) > strlen("run"))
                    notes_add(&plan->notes, NO_ROW,
                              "the column %s sets nothing. If it is %s, name it so, or say it "
                              "with --read-as",
                              column->name, nearest.best);
                continue;
            }
        }
        for (size_t i = 0; i < plan->setting_count; i++)
            if (strcmp(plan->settings[i].name.text, setting.name.text) == 0)
                return error_set(error, "%s: the columns %s and %s both give %s; rename one",
                                 plan->path, plan->settings[i].column->name, column->name,
                                 setting.name.text);
        plan->settings[plan->setting_count++] = setting;
    }
    return true;
}

bool plan_row_layers(const Plan *plan, size_t row, RowLayers *out, Error *error)
{
    size_t given = plan->layers.assignment_count;
    const char **assignments = calloc(given + plan->setting_count + 1, sizeof *assignments);
    *out = (RowLayers){plan->layers, given};
    out->layers.assignments = assignments;
    if (!assignments)
        return error_out_of_memory(error);
    for (size_t i = 0; i < given; i++)
        assignments[i] = plan->layers.assignments[i];
    for (size_t i = 0; i < plan->setting_count; i++) {
        const SettingColumn *setting = &plan->settings[i];
        const char *text = setting->column->texts[row];
        if (!text)
            continue;
        double number = setting->column->numbers[row];
        if (isnan(number) && !number_from_text(text, &number))
            number = NAN;
        ShortString scaled =
            short_string_of("%.15g", number * setting->column->scale * setting->scale);
        char *assignment;
        if (asprintf(&assignment, "%s=%s", setting->name.text, isnan(number) ? text : scaled.text) <
            0)
            return error_out_of_memory(error);
        assignments[out->layers.assignment_count++] = assignment;
    }
    return true;
}

void row_layers_release(RowLayers *layers)
{
    while (layers->layers.assignment_count > layers->borrowed)
        free((char *)layers->layers.assignments[--layers->layers.assignment_count]);
    free((void *)layers->layers.assignments);
}

void plan_take_settings(Plan *plan, size_t row, const Settings *settings)
{
    plan->rows[row].operation = settings->operation;
    plan->rows[row].spindle = settings->spindle;
    plan->rows[row].model = settings->model;
}

bool plan_fail_row(Plan *plan, size_t row, const char *reason, Error *error)
{
    return data_column_set_text(plan->problem, row, reason, error);
}

size_t plan_failed_rows(const Plan *plan)
{
    size_t count = 0;
    for (size_t row = 0; row < plan->table->row_count; row++)
        count += plan->problem->texts[row] != NULL;
    return count;
}

ShortString plan_row_name(const Plan *plan, size_t row)
{
    ShortString name = short_string_of("row %zu", plan->table->rows[row].number);
    if (plan->recording && plan->recording->texts[row])
        short_string_add(&name, " (%s)", label_of_text(plan->recording->texts[row]).text);
    return name;
}

/* From the plan's folder. A plan that was typed on Windows has backslashes. */
static char *locate_recording(const Plan *plan, const char *name)
{
    const char *slash = strrchr(plan->path, '/');
    int folder_length = slash && *name != '/' ? (int)(slash + 1 - plan->path) : 0;
    char *path;
    if (asprintf(&path, "%.*s%s", folder_length, plan->path, name) < 0)
        return NULL;
    for (char *c = path + folder_length; (c = strchr(c, '\\'));)
        *c = '/';
    return path;
}

/* Without a recording the settings need not be valid: the table may be one of turning. */
static bool read_row(Plan *plan, size_t index, Error *error)
{
    PlanRow *row = &plan->rows[index];
    if (plan->table->rows[index].overlong) {
        row->excluded = true;
        return plan_fail_row(plan, index,
                             "it has more cells than the header; put quotes around a cell that "
                             "holds the separator",
                             error);
    }
    RowLayers own;
    Error reason;
    Settings *settings =
        plan_row_layers(plan, index, &own, &reason) ? settings_create(&own.layers, &reason) : NULL;
    row_layers_release(&own);
    bool valid = settings;
    if (valid)
        plan_take_settings(plan, index, settings);
    settings_destroy(settings);

    const char *name = plan->recording ? plan->recording->texts[index] : NULL;
    if (plan->recording && !name)
        notes_add(&plan->notes, index, "no recording is named");
    if (!name)
        return true;
    row->excluded = !valid;
    if (!valid) {
        /* The row's settings are given as those of --set are, which the user has not typed. */
        const char *cause =
            strncmp(reason.message, "--set ", 6) == 0 ? strstr(reason.message, ": ") : NULL;
        return plan_fail_row(plan, index, cause ? cause + 2 : reason.message, error);
    }
    for (size_t i = 0; i < plan->setting_count; i++)
        if (!plan->settings[i].column->texts[index])
            notes_add(&plan->notes, index,
                      "%s is empty, so that of the recording or of --config holds",
                      plan->settings[i].column->name);
    return (row->recording = locate_recording(plan, name)) || error_out_of_memory(error);
}

static bool interpret(Plan *plan, const char *meanings, Error *error)
{
    static const char *const recording_keys[] = {"recording", "@(file|path|capture)?(?(_)name)",
                                                 NULL};
    if (!give_meanings(plan, meanings, error))
        return false;
    plan->recording = data_table_match(plan->table, recording_keys);
    plan->cut = data_table_match(plan->table, (const char *const[]){"cut", NULL});
    if (plan->cut && !plan->cut->numeric)
        plan->cut = NULL;
    if (!find_settings(plan, error) ||
        !(plan->problem = data_table_add(plan->table, "problem", error)))
        return false;
    plan->problem->numeric = false;
    for (size_t row = 0; row < plan->table->row_count; row++)
        if (!read_row(plan, row, error))
            return false;
    return true;
}

Plan *plan_read(const char *path, const char *sheet, const char *meanings,
                const SettingsLayers *layers, Error *error)
{
    Plan *plan = calloc(1, sizeof *plan);
    if (!plan) {
        error_out_of_memory(error);
        return NULL;
    }
    plan->path = path;
    plan->layers = *layers;
    if ((plan->table = table_file_read(path, sheet, error)) && interpret(plan, meanings, error))
        return plan;
    plan_destroy(plan);
    return NULL;
}

void plan_destroy(Plan *plan)
{
    if (!plan)
        return;
    for (size_t row = 0; plan->table && row < plan->table->row_count; row++)
        free(plan->rows[row].recording);
    data_table_destroy(plan->table);
    free(plan);
}

static bool varies(const Plan *plan, const DataColumn *column)
{
    size_t first = NO_ROW;
    for (size_t row = 0; row < plan->table->row_count; row++) {
        if (plan->rows[row].excluded || !column->texts[row] ||
            (column->numeric && isnan(column->numbers[row])))
            continue;
        first = MIN(first, row);
        if (data_column_differs(column, first, row))
            return true;
    }
    return false;
}

ColumnList plan_varied_settings(const Plan *plan)
{
    ColumnList list = {0};
    for (size_t i = 0; i < plan->setting_count && list.count < MAX_CHOSEN_COLUMNS; i++) {
        const char *name = plan->settings[i].name.text;
        bool of_the_cut = strncmp(name, "cut.", 4) == 0 || strncmp(name, "tool.", 5) == 0;
        if (of_the_cut && !strstr(name, "runout") && varies(plan, plan->settings[i].column))
            list.columns[list.count++] = plan->settings[i].column;
    }
    return list;
}

double plan_number(Plan *plan, const DataColumn *column, size_t row)
{
    if (column->texts[row] && isnan(column->numbers[row]))
        notes_add(&plan->notes, row, "%s is \"%s\", which is no number and is left out",
                  column->name, label_of_text(column->texts[row]).text);
    return column->numbers[row];
}
