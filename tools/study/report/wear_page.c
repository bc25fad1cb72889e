#include "tools/study/report/wear_page.h"

#include "base/macros.h"
#include "tools/study/report/parts.h"

#define MAX_TOOL_PAGES 40
#define MAX_CURVES PALETTE_SIZE

typedef struct {
    const char *title, *scale;
    const char *labels[MAX_CURVES];
    const double *values[MAX_CURVES]; /* by the plan's rows */
    const Mark *limit;
    bool by_tool; /* each further curve is of the next tool */
} TimePlot;

/* A plot with nothing to show is left out. */
static void add_time_plot(const Wear *wear, const WornTool *tool, const TimePlot *plot, FILE *out)
{
    double x[MAX_CURVES][MAX_TABLE_ROWS], y[MAX_CURVES][MAX_TABLE_ROWS], end_min = 0;
    Series series[2 * MAX_CURVES];
    size_t series_count = 0;
    for (size_t k = 0; k < MAX_CURVES && plot->values[k]; k++, tool += plot->by_tool) {
        const size_t *rows = wear->rows + tool->first;
        end_min = fmax(end_min, wear->time_min[rows[tool->count - 1]]);
        size_t count = 0;
        for (size_t i = 0; i < tool->count; i++) {
            x[k][count] = wear->time_min[rows[i]];
            y[k][count] = plot->values[k][rows[i]];
            if (!isnan(y[k][count]))
                count++;
        }
        for (int dots = 0; count && dots <= 1; dots++)
            series[series_count++] = (Series){dots ? plot->labels[k] : NULL,
                                              dots ? SERIES_POINTS : SERIES_LINE,
                                              palette[k],
                                              count,
                                              x[k],
                                              .y = y[k]};
    }
    if (series_count)
        report_plot(out, &(Plot){plot->title, .size = PLOT_HALF,
                                 .x = {"Cutting time (min)", .max = 1.04 * end_min},
                                 .y = {.label = plot->scale}, .series = series,
                                 .series_count = series_count, .marks = plot->limit,
                                 .mark_count = plot->limit != NULL});
}

static void add_flank_wear(const Wear *wear, const WornTool *tools, size_t count, FILE *out)
{
    const Mark limit = {NULL, COLOUR_WARNING, wear->limit_mm, .horizontal = true};
    TimePlot plot = {"Flank wear, and its limit", "VB (mm)", .limit = &limit, .by_tool = true};
    for (size_t k = 0; k < count; k++) {
        plot.labels[k] = count > 1 ? tools[k].name.text : NULL;
        plot.values[k] = wear->flank_mm;
    }
    add_time_plot(wear, tools, &plot, out);
}

static void add_forces(const Study *study, const WornTool *tool, FILE *out)
{
    DataColumn *const *joined = study->recordings.joined, *const *k = study->loads.coefficients;
    DataColumn *const *mean = joined + JOINED_MEAN_X, *const *peak = joined + JOINED_PEAK_X;
    const TimePlot plots[] = {
        {"Mean force",
         "Force (N)",
         {"Fx", "Fy", "Fz"},
         .values = {mean[0]->numbers, mean[1]->numbers, mean[2]->numbers}},
        {"Peak force",
         "Force (N)",
         {"Fx", "Fy", "Fz"},
         .values = {peak[0]->numbers, peak[1]->numbers, peak[2]->numbers}},
        {"Tooth peaks",
         "Resultant (N)",
         {"Largest", "Smallest"},
         .values = {joined[JOINED_RESULTANT]->numbers, joined[JOINED_SMALLEST_TOOTH]->numbers}},
        {"Cutting coefficients",
         "Coefficient (N/mm²)",
         {"Ktc", "Krc", "Kac"},
         .values = {k[0]->numbers, k[1]->numbers, k[2]->numbers}},
        {"Edge coefficients",
         "Coefficient (N/mm)",
         {"Kte", "Kre", "Kae"},
         .values = {k[3]->numbers, k[4]->numbers, k[5]->numbers}},
    };
    for (size_t i = 0; i < COUNT_OF(plots); i++)
        add_time_plot(&study->wear, tool, &plots[i], out);
}

static void add_tool(const Study *study, const WornTool *tool, FILE *out)
{
    const Wear *wear = &study->wear;
    report_section(out, "Wear: tool %s", tool->name.text);
    const KeyFigure figures[] = {
        {"Passes", .value = (double)tool->count},
        {"Cutting speed", tool->speed_m_per_min, 1, .unit = "m/min"},
        {"Life", tool->life_min, report_decimals(tool->life_min, 3), .unit = "min"},
    };
    report_figures(out, figures, COUNT_OF(figures));
    if (wear->time_is_summed)
        report_paragraph(out, "The cutting time is the sum of the plan's cuts in its order, so it "
                              "lacks any that were not recorded.");
    add_flank_wear(wear, tool, 1, out);
    if (study->plan->recording)
        add_forces(study, tool, out);
    for (size_t i = 0; !study->plan->recording && i < study->responses.count; i++) {
        const DataColumn *column = study->responses.columns[i];
        ShortString label = column_label(column);
        add_time_plot(wear, tool, &(TimePlot){label.text, label.text, .values = {column->numbers}},
                      out);
    }
}

static void add_taylor(const Wear *wear, FILE *out)
{
    static const char *const headings[] = {"\tTool", "Cutting speed (m/min)", "Life (min)", NULL};
    const TaylorFit *fit = &wear->taylor;
    report_section(out, "Tool life: v T\u207f = C");
    const KeyFigure figures[] = {
        {"n", fit->n, .decimals = 3},
        {"Standard error of n", fit->n_standard_error, .decimals = 3},
        {"C", fit->c, report_decimals(fit->c, 4), .unit = "m/min"},
        {"R²", fit->r_squared, .decimals = 3},
    };
    report_figures(out, figures, COUNT_OF(figures));
    double speeds[MAX_TABLE_ROWS], lives[MAX_TABLE_ROWS], ends[2] = {NAN, NAN};
    size_t count = 0;
    ReportTable table = report_table_begin(out, headings);
    for (const WornTool *tool = wear->tools; tool < wear->tools + wear->tool_count; tool++) {
        if (!(tool->life_min > 0 && tool->speed_m_per_min > 0))
            continue;
        report_table_text(&table, "%s", tool->name.text);
        report_table_number(&table, speeds[count] = tool->speed_m_per_min, 1);
        report_table_number(&table, lives[count++] = tool->life_min,
                            report_decimals(tool->life_min, 3));
        ends[0] = fmin(ends[0], tool->speed_m_per_min);
        ends[1] = fmax(ends[1], tool->speed_m_per_min);
    }
    report_table_end(&table);
    const double fitted[] = {pow(fit->c / ends[0], 1 / fit->n), pow(fit->c / ends[1], 1 / fit->n)};
    const Series series[] = {{"Fit", SERIES_LINE, COLOUR_X, 2, ends, .y = fitted},
                             {"Tools", SERIES_POINTS, COLOUR_BLACK, count, speeds, .y = lives}};
    report_plot(out,
                &(Plot){"Taylor's equation", "Both scales are logarithmic, and T is in minutes.",
                        PLOT_HALF, .x = {"Cutting speed (m/min)", .log = true},
                        .y = {"Life (min)", .log = true}, .series = series,
                        .series_count = COUNT_OF(series)});
    if (wear->is_series && wear->tool_count <= MAX_CURVES)
        add_flank_wear(wear, wear->tools, wear->tool_count, out);
}

void wear_pages_write(const Study *study, FILE *out)
{
    const Wear *wear = &study->wear;
    size_t pages = 0;
    for (size_t i = 0; wear->is_series && i < wear->tool_count; i++)
        if (wear->tools[i].count > 1 && pages++ < MAX_TOOL_PAGES)
            add_tool(study, &wear->tools[i], out);
    if (pages > MAX_TOOL_PAGES)
        report_paragraph(out, "Only the first %d tools have a page.", MAX_TOOL_PAGES);
    if (wear->taylor.count)
        add_taylor(wear, out);
}
