#include <string.h>

#include "config/settings.h"
#include "config/table.h"

#define INDENT 2
#define WIDTH 100

typedef struct {
    FILE *out;
    bool explain;
    int indent;
    bool portable;
} Printer;

static void print_value(Printer printer, const Key *key, const char *base);

static Printer indented(Printer printer)
{
    printer.indent += INDENT;
    return printer;
}

static bool has_value(const Key *key, const char *base)
{
    if (key->type == KEY_GROUP) {
        for (const Key *member = key->members; member->name; member++)
            if (has_value(member, base))
                return true;
        return false;
    }
    if (key->fallback || key->required)
        return true;
    if (key->counted)
        return key_length(key, base) > 0;
    for (size_t i = 0; i < key->size; i++)
        if (base[key->offset + i])
            return true;
    return false;
}

static void print_text(const char *text, FILE *out)
{
    fputc('"', out);
    for (const char *c = text; *c; c++) {
        if (*c == '"' || *c == '\\')
            fputc('\\', out);
        fputc(*c, out);
    }
    fputc('"', out);
}

static void print_comment(Printer printer, const char *lead, const char *text)
{
    fprintf(printer.out, "%*s# %s", printer.indent, "", lead);
    ShortString margin = short_string_of("%*s# %*s", printer.indent, "", (int)strlen(lead), "");
    print_wrapped(text, margin.text, WIDTH, printer.out);
}

static ShortString explanation(const Key *key)
{
    ShortString text = short_string_of("%s", key->help);
    if (key->type != KEY_GROUP && key->type != KEY_COEFFICIENTS)
        short_string_add(&text, " Takes %s.", key_allowed(key).text);
    if (key->fallback)
        short_string_add(&text, " Default: %s", key->fallback);
    return text;
}

static void print_explanation(Printer printer, const Key *key)
{
    print_comment(printer, "", explanation(key).text);
    if (key->type == KEY_LIST && key->item->type == KEY_GROUP)
        for (const Key *member = key->item->members; member->name; member++)
            print_comment(printer, short_string_of("  %s: ", member->name).text,
                          explanation(member).text);
}

static void print_setting(Printer printer, const Key *key, const char *base)
{
    fprintf(printer.out, "%*s%s = ", printer.indent, "", key->name);
    print_value(printer, key, base);
    fputs(";\n", printer.out);
}

static void print_members(Printer printer, const Key *group, const char *base)
{
    for (const Key *member = group->members; member->name; member++) {
        if (printer.portable && member->local)
            continue;
        if (printer.explain) {
            if (member != group->members)
                fputc('\n', printer.out);
            print_explanation(printer, member);
        }
        if (has_value(member, base) || (printer.explain && member->type == KEY_GROUP))
            print_setting(printer, member, base);
        else if (printer.explain)
            fprintf(printer.out, "%*s# %s = ...;\n", printer.indent, "", member->name);
    }
}

static void print_group(Printer printer, const Key *group, const char *base)
{
    fputs("{\n", printer.out);
    print_members(indented(printer), group, base);
    fprintf(printer.out, "%*s}", printer.indent, "");
}

/* A group in a list takes one line. */
static void print_item(Printer printer, const Key *item, const char *base)
{
    if (item->type != KEY_GROUP) {
        print_value(printer, item, base);
        return;
    }
    fputs("{ ", printer.out);
    for (const Key *member = item->members; member->name; member++)
        if (has_value(member, base) && (!member->applies || member->applies(base))) {
            fprintf(printer.out, "%s = ", member->name);
            print_value(printer, member, base);
            fputs("; ", printer.out);
        }
    fputc('}', printer.out);
}

static void print_list(Printer printer, const Key *list, const char *base)
{
    const Key *item = list->item;
    bool line_each = item->type == KEY_GROUP || item->type == KEY_LIST;
    fputc('(', printer.out);
    for (size_t i = 0; i < key_length(list, base); i++) {
        if (i)
            fputs(line_each ? "," : ", ", printer.out);
        if (line_each)
            fprintf(printer.out, "\n%*s", printer.indent + INDENT, "");
        print_item(indented(printer), item, key_items(list, base) + i * item->size);
    }
    if (line_each)
        fprintf(printer.out, "\n%*s", printer.indent, "");
    fputc(')', printer.out);
}

static void print_coefficients(Printer printer, const Material *model)
{
    fputs("{\n", printer.out);
    for (size_t i = 0; i < model->law->coefficient_count; i++) {
        Key key = key_of_coefficient(model->law, i);
        print_setting(indented(printer), &key, (const char *)model);
    }
    fprintf(printer.out, "%*s}", printer.indent, "");
}

static void print_column(const ChannelSetting *setting, FILE *out)
{
    if (*setting->column_name)
        print_text(setting->column_name, out);
    else
        fprintf(out, "%zu", setting->channel.column);
}

static void print_value(Printer printer, const Key *key, const char *base)
{
    const void *field = base + key->offset;
    switch (key->type) {
    case KEY_NUMBER:
        fputs(short_string_of_number(*(const double *)field).text, printer.out);
        break;
    case KEY_COUNT:
        fprintf(printer.out, "%zu", *(const size_t *)field);
        break;
    case KEY_SWITCH:
        fputs(*(const bool *)field ? "true" : "false", printer.out);
        break;
    case KEY_CHOICE:
        print_text(key->choices[*(const unsigned *)field], printer.out);
        break;
    case KEY_TEXT:
    case KEY_PATH:
        print_text(field, printer.out);
        break;
    case KEY_LIST:
    case KEY_TABLE:
        print_list(printer, key, base);
        break;
    case KEY_GROUP:
        print_group(printer, key, base);
        break;
    case KEY_COLUMN:
        print_column(field, printer.out);
        break;
    case KEY_LAW:
        print_text((*(const Law *const *)field)->name, printer.out);
        break;
    case KEY_COEFFICIENTS:
        print_coefficients(printer, field);
        break;
    }
}

void settings_print(const Settings *settings, bool explain, FILE *out)
{
    print_members((Printer){.out = out, .explain = explain}, &settings_table,
                  (const char *)settings);
}

void settings_print_sensor(const Sensor *sensor, const bool tapped[AXES], FILE *out)
{
    const Settings settings = {.sensor = *sensor};
    const Key *group = settings_table.members;
    while (strcmp(group->name, "sensor") != 0)
        group++;
    Printer printer = {.out = out, .indent = INDENT};
    fputs("sensor = {\n", out);
    for (const Key *member = group->members; member->name; member++) {
        size_t index = (size_t)(member - group->members);
        if (index < AXES && !tapped[index] && !sensor->axes[index].count)
            continue;
        print_comment(printer, "", member->help);
        if (has_value(member, (const char *)&settings))
            print_setting(printer, member, (const char *)&settings);
        else
            fprintf(out, "%*s%s = %s;\n", INDENT, "", member->name, member->item ? "()" : "\"\"");
    }
    fputs("};\n", out);
}

void settings_print_portable(const Settings *settings, FILE *out)
{
    print_members((Printer){.out = out, .portable = true}, &settings_table, (const char *)settings);
}
