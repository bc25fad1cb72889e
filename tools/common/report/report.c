#include "tools/common/report/report.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>

#include "base/macros.h"
#include "tools/common/report/html.h"

#define TEXT_SIZE 8192 /* a longest path, and a sentence about it */

static const char page_style[] =
    "*{box-sizing:border-box;print-color-adjust:exact;-webkit-print-color-adjust:exact}\n"
    "body{max-width:1000px;margin:0 auto;padding:28px;color:#1b1f24;background:#fff;"
    "font:15px/1.45 system-ui,'Segoe UI',Roboto,Helvetica,Arial,sans-serif;"
    "overflow-wrap:break-word}\n"
    "header{border-bottom:3px solid #1b1f24;padding-bottom:.6em}\n"
    "header p{margin:0;color:#57606a;text-transform:uppercase;letter-spacing:.07em;"
    "font-size:.85em}\n"
    "h1{margin:0;font-size:1.7em;line-height:1.25}\n"
    "h2{margin:1.5em 0 .5em;padding-bottom:.2em;border-bottom:1px solid #c9ced4;font-size:1.2em;"
    "break-after:avoid}\n"
    "p{margin:.6em 0}\n"
    ".warning,.clear{margin:.4em 0;padding:.45em .8em;border-left:4px solid;break-inside:avoid}\n"
    ".warning{border-color:#c98a00;background:#fff6df}\n"
    ".clear{border-color:#009e73;background:#e8f6f1}\n"
    "dl{display:flex;flex-wrap:wrap;gap:.5em;margin:.9em 0;break-inside:avoid}\n"
    "dl div{flex:1 1 auto;min-width:6em;padding:.5em .8em;background:#f2f4f6;border-radius:4px}\n"
    "dt{font-size:.85em;color:#57606a}\n"
    "dd{margin:0;font-size:1.3em;font-weight:600}\n"
    "dd small{font-size:.7em;font-weight:400}\n"
    ".table{overflow-x:auto;margin:.8em 0}\n"
    "table{border-collapse:collapse;width:100%;font-size:.92em;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:.3em .6em;text-align:right;vertical-align:top;border-bottom:1px solid #e1e4e8}\n"
    "th{border-bottom-color:#57606a;vertical-align:bottom}\n"
    "td{white-space:nowrap}\n"
    "tr{break-inside:avoid}\n"
    ".left{text-align:left;white-space:normal}\n"
    "pre{columns:2;column-gap:2em;font-size:.8em;white-space:pre-wrap;break-inside:avoid}\n"
    "footer{margin-top:2em;color:#57606a;font-size:.85em}\n"
    "@page{size:A4;margin:15mm}\n"
    "@media print{body{padding:0;font-size:11px}section{break-inside:avoid}"
    ".table{overflow:visible}}\n";

static const char plot_style[] =
    "figure{margin:.7em 0;break-inside:avoid}\n"
    ".half,.third{display:inline-block;width:50%;padding-right:1%;vertical-align:top}\n"
    ".third{width:33.3%}.half figcaption,.third figcaption{padding-right:4%}\n"
    "figcaption{display:flex;flex-wrap:wrap;gap:0 1em;align-items:baseline;font-size:.87em}\n"
    "figcaption b{margin-right:auto;font-size:1.1em}\n"
    "figcaption svg{width:1.8em;height:.8em;margin-right:.3em}\n"
    "figure>svg{display:block;width:100%;font-size:14px}\n"
    "figure p{margin:0;font-size:.85em;color:#57606a}\n"
    "text{fill:#39414a;text-anchor:middle}\n"
    ".end{text-anchor:end}.start{text-anchor:start}\n"
    ".label{font-size:13px;paint-order:stroke;stroke:#fff;stroke-width:3px}\n"
    "path{fill:none;stroke:currentColor;stroke-linejoin:round;stroke-linecap:round}\n"
    ".grid{stroke:#e1e4e8}.frame{stroke:#8c959f}\n"
    ".line{stroke-width:1.6}.dashed{stroke-width:1.6;stroke-dasharray:6 5}\n"
    ".points{stroke-width:5.5}\n"
    ".band{fill:currentColor;stroke:none;opacity:.25}\n"
    ".envelope{fill:currentColor;opacity:.8}\n"
    ".range{fill:currentColor;stroke:none;opacity:.14}\n"
    ".position{stroke-width:1.8;stroke-dasharray:5 4}\n"
    "@media screen and (max-width:900px){body{font-size:13px}}\n"
    "@media screen and "
    "(max-width:600px){body{padding:14px}.half,.third{width:100%}pre{columns:1}}\n";

void report_begin(FILE *out, const char *title, const char *subject)
{
    fputs("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" "
          "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
          out);
    html_element(out, "<title>", subject, " \u2013 ");
    html_element(out, "", title, "</title>\n");
    fprintf(out, "<style>\n%s%s</style>\n</head>\n<body>\n<section>\n", page_style, plot_style);
    html_element(out, "<header><p>", title, "</p>");
    html_element(out, "<h1>", subject, "</h1></header>\n");
}

void report_end(FILE *out)
{
    fputs("<footer>Written by dyno " DYNOD_VERSION ".</footer>\n</section>\n</body>\n</html>\n",
          out);
}

PRINTF_LIKE(4, 0)
static void write_formatted(FILE *out, const char *open, const char *close, const char *format,
                            va_list arguments)
{
    char text[TEXT_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    html_element(out, open, text, close);
}

#define WRITE_ARGUMENTS(out, open, close, format)             \
    do {                                                      \
        va_list arguments;                                    \
        va_start(arguments, format);                          \
        write_formatted(out, open, close, format, arguments); \
        va_end(arguments);                                    \
    } while (0)

void report_heading(FILE *out, const char *format, ...)
{
    WRITE_ARGUMENTS(out, "<h2>", "</h2>\n", format);
}

void report_section(FILE *out, const char *format, ...)
{
    WRITE_ARGUMENTS(out, "</section>\n<section>\n<h2>", "</h2>\n", format);
}

void report_paragraph(FILE *out, const char *format, ...)
{
    WRITE_ARGUMENTS(out, "<p>", "</p>\n", format);
}

void report_warning(FILE *out, const char *format, ...)
{
    WRITE_ARGUMENTS(out, "<p class=\"warning\">", "</p>\n", format);
}

void report_all_clear(FILE *out, const char *format, ...)
{
    WRITE_ARGUMENTS(out, "<p class=\"clear\">", "</p>\n", format);
}

void report_figures(FILE *out, const KeyFigure *figures, size_t count)
{
    fputs("<dl>\n", out);
    for (const KeyFigure *figure = figures; figure < figures + count; figure++) {
        html_element(out, "<div><dt>", figure->label, "</dt><dd>");
        if (figure->text)
            html_element(out, "", figure->text, "");
        else
            html_number(out, figure->value, figure->decimals);
        if (figure->text || isfinite(figure->value))
            html_element(out, " <small>", figure->unit, "</small>");
        fputs("</dd></div>\n", out);
    }
    fputs("</dl>\n", out);
}

static ssize_t write_escaped(void *out, const char *text, size_t length)
{
    html_escape(out, text, length);
    return (ssize_t)length;
}

void report_settings(FILE *out, const Settings *settings)
{
    report_heading(out, "Settings used");
    FILE *escaped = fopencookie(out, "w", (cookie_io_functions_t){.write = write_escaped});
    if (!escaped) {
        report_warning(out, "The settings are missing here, as memory ran out.");
        return;
    }
    Settings brief = *settings;
    brief.sensor.measured = (MeasuredFrf){0};
    fputs("<pre>", out);
    settings_print_portable(&brief, escaped);
    fclose(escaped);
    fputs("</pre>\n", out);
    if (settings->sensor.measured.count)
        report_paragraph(out, "The table sensor.measured is left out here for its length.");
}

static bool is_flush_left(const char *heading)
{
    return heading[0] == '\t';
}

ReportTable report_table_begin(FILE *out, const char *const *headings)
{
    fputs("<div class=\"table\"><table>\n<thead><tr>", out);
    for (const char *const *heading = headings; *heading; heading++) {
        bool left = is_flush_left(*heading);
        html_element(out, left ? "<th class=\"left\">" : "<th>", *heading + left, "</th>");
    }
    fputs("</tr></thead>\n<tbody>\n", out);
    return (ReportTable){.out = out, .headings = headings};
}

static void begin_cell(const ReportTable *table)
{
    if (table->column == 0)
        fputs("<tr>", table->out);
    fputs(is_flush_left(table->headings[table->column]) ? "<td class=\"left\">" : "<td>",
          table->out);
}

static void end_cell(ReportTable *table)
{
    fputs("</td>", table->out);
    if (table->headings[++table->column])
        return;
    fputs("</tr>\n", table->out);
    table->column = 0;
}

void report_table_text(ReportTable *table, const char *format, ...)
{
    begin_cell(table);
    WRITE_ARGUMENTS(table->out, "", "", format);
    end_cell(table);
}

void report_table_number(ReportTable *table, double value, int decimals)
{
    begin_cell(table);
    html_number(table->out, value, decimals);
    end_cell(table);
}

void report_table_end(ReportTable *table)
{
    assert(table->column == 0);
    fputs("</tbody>\n</table></div>\n", table->out);
}

int report_decimals(double size, int digits)
{
    if (size == 0 || !isfinite(size))
        return 0;
    return CLAMP(digits - 1 - (int)floor(log10(fabs(size))), 0, 9);
}
