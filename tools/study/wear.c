#include "tools/study/wear.h"

#include <gsl/gsl_fit.h>
#include <gsl/gsl_statistics_double.h>
#include <stdlib.h>
#include <string.h>

#include "tools/study/plan_units.h"

#define SAME_SPEED 0.02 /* a spindle does not repeat its speed much better */

#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})

typedef struct {
    Plan *plan;
    Wear *wear;
    const DataColumn *time, *life, *speed, *tool; /* each may be NULL */
    const DataColumn *measured_rpm, *duration_s;
    ColumnList conditions;
} WearInputs;

/* In minutes or millimetres, by the unit in which the key ends. */
static double read_quantity(Plan *plan, const DataColumn *column, size_t row)
{
    return column ? column_standard_scale(column) * plan_number(plan, column, row) : NAN;
}

static double speed_of(const WearInputs *in, size_t row)
{
    if (in->speed)
        return in->speed->scale * in->speed->numbers[row];
    const Operation *operation = &in->plan->rows[row].operation;
    double rpm = operation->cut.rpm;
    if (rpm <= 0 && in->measured_rpm)
        rpm = in->measured_rpm->numbers[row];
    double speed = 1e-3 * M_PI * operation->tool.diameter_mm * rpm;
    return speed > 0 ? speed : NAN;
}

static bool speeds_differ(double one, double other)
{
    return fabs(log(one / other)) > SAME_SPEED;
}

/* With no column for the tool, a tool is taken to stay at one speed and one set of conditions. */
static bool is_same_tool(const WearInputs *in, size_t one, size_t other)
{
    if (in->tool)
        return !data_column_differs(in->tool, one, other);
    if (in->wear->asked)
        return true;
    bool same = !speeds_differ(speed_of(in, one), speed_of(in, other));
    for (size_t i = 0; same && i < in->conditions.count; i++)
        same = !data_column_differs(in->conditions.columns[i], one, other);
    return same;
}

static void name_tool(const WearInputs *in, WornTool *tool, size_t row)
{
    if (in->tool && in->tool->texts[row])
        tool->name = label_of_text(in->tool->texts[row]);
    else
        tool->name = short_string_of("%s %zu", tool->count > 1 ? "from row" : "row",
                                     in->plan->table->rows[row].number);
}

static void group_rows(const WearInputs *in, bool as_series)
{
    Wear *wear = in->wear;
    size_t row_count = in->plan->table->row_count, placed = 0;
    bool taken[MAX_TABLE_ROWS];
    for (size_t row = 0; row < row_count; row++)
        taken[row] =
            in->plan->rows[row].excluded || (as_series && in->time && isnan(wear->time_min[row]));
    wear->tool_count = 0;
    for (size_t first = 0; first < row_count; first++) {
        if (taken[first])
            continue;
        WornTool *tool = &wear->tools[wear->tool_count++];
        *tool = (WornTool){.first = placed, .speed_m_per_min = speed_of(in, first)};
        for (size_t row = first; row < (as_series ? row_count : first + 1); row++) {
            if (taken[row] || !is_same_tool(in, first, row))
                continue;
            taken[row] = true;
            wear->rows[placed++] = row;
            tool->count++;
            if (speeds_differ(speed_of(in, first), speed_of(in, row)))
                tool->speed_m_per_min = NAN;
        }
        name_tool(in, tool, first);
    }
}

static int by_time(const void *first, const void *second, void *time_min)
{
    size_t a = *(const size_t *)first, b = *(const size_t *)second;
    double x = ((const double *)time_min)[a], y = ((const double *)time_min)[b];
    return x != y ? (x > y) - (x < y) : (a > b) - (a < b);
}

/* Returns how many different times the tool has. */
static size_t order_by_time(const WearInputs *in, const WornTool *tool)
{
    double *time_min = in->wear->time_min, sum_min = 0;
    size_t *rows = in->wear->rows + tool->first, times = 0;
    for (size_t i = 0; !in->time && i < tool->count; i++) {
        double duration_s = in->duration_s->numbers[rows[i]];
        if (isnan(duration_s))
            notes_add(&in->plan->notes, rows[i],
                      "its cutting time is not known, so that of later rows is too short; add a "
                      "column cutting_time_min");
        else
            sum_min += duration_s / 60;
        time_min[rows[i]] = sum_min;
    }
    qsort_r(rows, tool->count, sizeof *rows, by_time, time_min);
    for (size_t i = 0; i < tool->count; i++)
        times += !i || time_min[rows[i]] != time_min[rows[i - 1]];
    return times;
}

/* A column of times alone makes no series: it may be a result of each test. */
static void find_series(const WearInputs *in)
{
    Wear *wear = in->wear;
    bool implied = wear->flank && !in->conditions.count;
    wear->time_is_summed = !in->time && in->duration_s && (wear->asked || implied);
    if (in->time || wear->time_is_summed) {
        group_rows(in, true);
        for (const WornTool *tool = wear->tools; tool < wear->tools + wear->tool_count; tool++)
            wear->is_series |= order_by_time(in, tool) >= (wear->asked || wear->flank ? 2 : 3);
    }
    if (!wear->is_series)
        group_rows(in, false);
    if (wear->asked && !wear->is_series) {
        notes_add(&in->plan->notes, NO_ROW,
                  "there is no series: it needs two rows of one tool, with recordings or a column "
                  "cutting_time_min");
        in->plan->incomplete = true;
    }
}

/* The one that is stated, or else where the wear first crosses the limit between two readings. */
static double find_life_min(const WearInputs *in, const WornTool *tool)
{
    const Wear *wear = in->wear;
    const size_t *rows = wear->rows + tool->first;
    const double *time_min = wear->time_min, *flank_mm = wear->flank_mm;
    double life_min = NAN;
    for (size_t i = tool->count; i-- > 0 && isnan(life_min);)
        life_min = read_quantity(in->plan, in->life, rows[i]);
    if (!isnan(life_min) || !wear->is_series || !wear->flank)
        return life_min;
    size_t before = NO_ROW;
    for (size_t i = 0; i < tool->count; i++) {
        size_t row = rows[i];
        if (i && !in->tool && in->time && time_min[row] == time_min[rows[i - 1]])
            notes_add(&in->plan->notes, row,
                      "an earlier row has the same cutting time; if it is another tool's, add a "
                      "column named tool");
        if (flank_mm[row] >= wear->limit_mm && before != NO_ROW)
            return time_min[before] + (time_min[row] - time_min[before]) *
                                          (wear->limit_mm - flank_mm[before]) /
                                          (flank_mm[row] - flank_mm[before]);
        if (flank_mm[row] >= wear->limit_mm)
            break;
        before = isnan(flank_mm[row]) ? before : row;
    }
    notes_add(&in->plan->notes, rows[0],
              "the tool's wear does not cross %g mm between two readings, so it has no life; "
              "--wear-limit sets another limit",
              wear->limit_mm);
    return NAN;
}

static void note_left_out(const WearInputs *in, const DataColumn *column)
{
    notes_add(&in->plan->notes, NO_ROW,
              "the lives differ in %s too, which Taylor's equation leaves out", column->name);
}

static void note_other_conditions(const WearInputs *in, size_t one, size_t other)
{
    for (size_t i = 0; i < in->conditions.count; i++) {
        const DataColumn *column = in->conditions.columns[i];
        if (!strstr(column->key, "rpm") && data_column_differs(column, one, other))
            note_left_out(in, column);
    }
}

/* Such as a coating: text that some of the lives share, as they would no name or remark. */
static void note_other_kinds(const WearInputs *in, const size_t *rows, size_t count)
{
    const DataTable *table = in->plan->table;
    for (size_t c = 0; c < table->column_count; c++) {
        const DataColumn *column = table->columns[c];
        if (column->numeric || column == in->tool || !column->texts[rows[0]])
            continue;
        size_t alike = 0;
        for (size_t i = 0; i < count; i++)
            alike += !column->texts[rows[i]] || !data_column_differs(column, rows[0], rows[i]);
        if (alike > 1 && alike < count)
            note_left_out(in, column);
    }
}

/* The speed is set and the life scatters, so ln T is regressed on ln v, with a slope of -1/n. */
static void fit_taylor(const WearInputs *in)
{
    Wear *wear = in->wear;
    double log_speed[MAX_TABLE_ROWS], log_life[MAX_TABLE_ROWS];
    size_t rows[MAX_TABLE_ROWS], count = 0;
    bool spread = false;
    for (const WornTool *tool = wear->tools; tool < wear->tools + wear->tool_count; tool++) {
        rows[count] = wear->rows[tool->first];
        bool usable = tool->life_min > 0 && tool->speed_m_per_min > 0;
        if (!usable && !isnan(tool->life_min))
            notes_add(&in->plan->notes, rows[count],
                      "Taylor's equation needs a life above zero at one speed, from a column "
                      "cutting_speed_m_per_min or from cut.rpm and tool.diameter_mm");
        if (!usable)
            continue;
        log_speed[count] = log(tool->speed_m_per_min);
        log_life[count] = log(tool->life_min);
        spread |= fabs(log_speed[count++] - log_speed[0]) > SAME_SPEED;
    }
    if (!spread)
        return;
    double intercept, slope, unused, slope_variance, squares;
    gsl_fit_linear(log_speed, 1, log_life, 1, count, &intercept, &slope, &unused, &unused,
                   &slope_variance, &squares);
    if (!(slope < 0) || !isnormal(exp(-intercept / slope))) {
        notes_add(&in->plan->notes, NO_ROW,
                  "the life does not fall with the speed, so Taylor's equation does not hold");
        return;
    }
    wear->taylor = (TaylorFit){count, -1 / slope, exp(-intercept / slope), NAN, NAN};
    if (count > 2) {
        wear->taylor.n_standard_error = sqrt(slope_variance) / (slope * slope);
        wear->taylor.r_squared = 1 - squares / gsl_stats_tss(log_life, 1, count);
    }
    for (size_t i = 1; i < count; i++)
        note_other_conditions(in, rows[0], rows[i]);
    note_other_kinds(in, rows, count);
    if (wear->taylor.n_standard_error > wear->taylor.n / 2)
        notes_add(
            &in->plan->notes, NO_ROW,
            "the lives scatter too much to determine Taylor's n, whose standard error is %.2g",
            wear->taylor.n_standard_error);
}

void wear_analyse(Wear *wear, Plan *plan, const Recordings *recordings)
{
    const DataTable *table = plan->table;
    WearInputs in = {
        plan,
        wear,
        .time = data_table_match(table, KEYS("cutting_time_@(min|s)", "time_@(min|s)")),
        .life = data_table_match(table, KEYS("?(tool_)life_@(min|s)")),
        .speed = data_table_match(table, KEYS("@(cutting_speed|speed|vc|v)_m_?(per_)min")),
        .tool = data_table_match(table, KEYS("tool?(_id|_number)")),
        .measured_rpm = recordings->joined[JOINED_RPM],
        .duration_s = recordings->joined[JOINED_DURATION],
        .conditions = plan_varied_settings(plan),
    };
    wear->flank = data_table_match(table, KEYS("@(?(flank_)wear?(_vb)|vb?(_max|max))_@(mm|um)"));
    for (size_t row = 0; row < table->row_count; row++) {
        wear->time_min[row] = read_quantity(plan, in.time, row);
        wear->flank_mm[row] = read_quantity(plan, wear->flank, row);
    }
    find_series(&in);
    for (WornTool *tool = wear->tools; tool < wear->tools + wear->tool_count; tool++)
        tool->life_min = find_life_min(&in, tool);
    fit_taylor(&in);
}

ShortString wear_verdict(const Wear *wear, const WornTool *tool, const Recordings *recordings)
{
    size_t first = wear->rows[tool->first], last = wear->rows[tool->first + tool->count - 1];
    ShortString verdict =
        isnan(tool->life_min)
            ? short_string_of("Tool %s has cut for %.4g min.", tool->name.text,
                              wear->time_min[last])
            : short_string_of("Tool %s has a life of %.4g min.", tool->name.text, tool->life_min);
    const DataColumn *peak = recordings->joined[JOINED_RESULTANT];
    if (peak && peak->numbers[first] > 0 && peak->numbers[last] > 0)
        short_string_add(
            &verdict,
            " From its first pass to its last, the peak force goes from %.4g to %.4g N (%+.0f %%).",
            peak->numbers[first], peak->numbers[last],
            100 * (peak->numbers[last] / peak->numbers[first] - 1));
    return verdict;
}
