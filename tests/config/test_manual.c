/* The tables in docs/settings.md say what config/table.c says, row for row. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/table.h"
#include "tests/support/unit.h"

typedef struct {
    const char *text;
    size_t rows, missing;
} Manual;

static void expect_row(Manual *manual, const char *row)
{
    manual->rows++;
    if (strstr(manual->text, row))
        return;
    manual->missing++;
    fputs(row + 1, stderr);
}

static void expect_members(Manual *manual, const Key *group, const char *group_name)
{
    for (const Key *key = group->members; key->name; key++) {
        ShortString name = key_full_name(group_name, key->name);
        if (key->type == KEY_GROUP) {
            expect_members(manual, key, name.text);
            continue;
        }
        ShortString fallback = key->fallback
                                   ? short_string_of("`%s`", key->fallback)
                                   : short_string_of("%s", key->required ? "required" : "none");
        expect_row(manual, short_string_of("\n| `%s` | %s | %s | %s |\n", name.text, key->help,
                                           key_allowed(key).text, fallback.text)
                               .text);
        if (key->type == KEY_LIST && key->item->type == KEY_GROUP)
            expect_members(manual, key->item, short_string_of("%s[]", name.text).text);
    }
}

static void expect_laws(Manual *manual)
{
    for (const Law *const *law = laws; *law; law++) {
        ShortString names = {""};
        for (size_t i = 0; i < (*law)->coefficient_count; i++)
            short_string_add_item(&names,
                                  short_string_of("`%s`", (*law)->coefficients[i].name).text);
        expect_row(manual, short_string_of("\n| `\"%s\"` | %s |\n", (*law)->name, names.text).text);
    }
}

static size_t count_rows(const char *text)
{
    size_t rows = 0;
    for (const char *at = strstr(text, "\n## Reference"); at && (at = strstr(at + 1, "\n| `"));)
        rows++;
    return rows;
}

TEST(the_manual_has_every_setting_and_no_other)
{
    FILE *file = fopen("docs/settings.md", "r");
    assert_non_null(file);
    char *text = NULL;
    assert_true(getdelim(&text, &(size_t){0}, '\0', file) > 0);
    fclose(file);

    Manual manual = {.text = text};
    expect_members(&manual, &settings_table, "");
    expect_laws(&manual);
    size_t rows = count_rows(text);
    free(text);
    if (manual.missing)
        fail_msg("docs/settings.md lacks the rows above");
    assert_int_equal(rows, manual.rows);
}

RUN_TESTS(cmocka_unit_test(the_manual_has_every_setting_and_no_other))
