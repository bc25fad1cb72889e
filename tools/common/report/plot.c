#include "tools/common/report/plot.h"

#include <math.h>
#include <string.h>

#include "base/lines.h"
#include "base/number.h"
#include "tools/common/report/colour_map.h"
#include "tools/common/report/html.h"
#include "tools/common/report/trace.h"

#define LEFT_PX 76
#define RIGHT_PX 22
#define TOP_PX 8
#define BOTTOM_PX 44
#define LETTER_PX 7.5 /* a generous mean width */

/* Okabe and Ito's, which readers with any colour vision tell apart. */
static const char *const colours[] = {
    [COLOUR_X] = "#0072B2",       [COLOUR_Y] = "#D55E00",    [COLOUR_Z] = "#009E73",
    [COLOUR_BLACK] = "#1B1F24",   [COLOUR_GREY] = "#8C959F", [COLOUR_PURPLE] = "#CC79A7",
    [COLOUR_WARNING] = "#E69F00",
};

static const struct {
    const char *class_name, *legend_path;
} styles[] = {
    [SERIES_LINE] = {"line", "M1 5H23"},
    [SERIES_DASHED] = {"dashed", "M3 5H23"},
    [SERIES_POINTS] = {"points", "M12 5h0"},
    [SERIES_BAND] = {"band", "M1 0H23V10H1Z"},
    [SERIES_ENVELOPE] = {"envelope", "M1 1H23V9H1Z"},
};

static Pixel size_of(const Plot *plot)
{
    if (plot->size == PLOT_HALF)
        return (Pixel){MAX_PLOT_PX / 2.0, 280};
    if (plot->size == PLOT_THIRD)
        return (Pixel){MAX_PLOT_PX / 3.0, 230};
    return (Pixel){MAX_PLOT_PX, plot->polar ? 440 : plot->size == PLOT_STRIP ? 170 : 280};
}

static void begin_path(FILE *out, const char *class_name, Colour colour)
{
    fprintf(out, "<path class=\"%s\" color=\"%s\" d=\"", class_name, colours[colour]);
}

static void end_path(FILE *out)
{
    fputs("\"/>\n", out);
}

static void draw_segment(FILE *out, Pixel from, Pixel to)
{
    trace_step(out, 'M', from);
    trace_step(out, 'L', to);
}

static void draw_box(FILE *out, Pixel from, Pixel to)
{
    draw_segment(out, from, (Pixel){to.x, from.y});
    trace_step(out, 'L', to);
    trace_step(out, 'L', (Pixel){from.x, to.y});
    fputc('Z', out);
}

static void draw_text(FILE *out, const char *class_name, Pixel at, const char *text)
{
    if (!text)
        return;
    fprintf(out, "<text class=\"%s\" x=\"%ld\" y=\"%ld\"", class_name, lround(at.x), lround(at.y));
    html_element(out, ">", text, "</text>\n");
}

static void draw_value(FILE *out, const char *class_name, Pixel at, double value)
{
    char text[sizeof HTML_MINUS + NUMBER_SIZE];
    *number_write_rounded(stpcpy(text, value < 0 ? HTML_MINUS : ""), fabs(value), 10) = '\0';
    draw_text(out, class_name, at, text);
}

static void include(Extent *extent, double value, const Scale *scale)
{
    if (isfinite(value) && (value > 0 || !scale->log))
        *extent = (Extent){fmin(extent->low, value), fmax(extent->high, value)};
}

/* Values of y count only where the scale of x shows them. */
static void measure(const Plot *plot, Extent *x, Extent *y)
{
    *x = *y = (Extent){INFINITY, -INFINITY};
    for (size_t s = 0; s < plot->series_count; s++) {
        const Series *series = &plot->series[s];
        for (size_t i = 0; i < series->count; i++) {
            double at = series_x(series, i);
            if (plot->x.min < plot->x.max && (at < plot->x.min || at > plot->x.max))
                continue;
            include(x, at, &plot->x);
            include(y, series->y[i], &plot->y);
            if (series_is_area(series))
                include(y, series->y_high[i], &plot->y);
        }
    }
    for (size_t i = 0; i < plot->mark_count; i++)
        if (plot->marks[i].horizontal)
            include(y, plot->marks[i].from, &plot->y);
}

static bool has_points(const Plot *plot)
{
    for (size_t i = 0; i < plot->series_count; i++)
        if (plot->series[i].style == SERIES_POINTS)
            return true;
    return false;
}

static Canvas lay_out(const Plot *plot, Pixel size)
{
    Extent x, y;
    measure(plot, &x, &y);
    if (plot->polar) {
        Scale radius = {.max = plot->y.max > 0 ? plot->y.max : 1.05 * y.high, .step = plot->y.step};
        return (Canvas){.y = ruler_lay_out(&radius, (Extent){0, 1}, false, 0, size.y / 2 - 26, 42),
                        .polar = true,
                        .centre = {size.x / 2, size.y / 2}};
    }
    Scale named = {.min = -0.5, .max = (double)plot->x.name_count - 0.5, .step = 1};
    return (Canvas){
        .x = ruler_lay_out(plot->x.names ? &named : &plot->x, x, has_points(plot), LEFT_PX,
                           size.x - RIGHT_PX, plot->size == PLOT_THIRD ? 70 : 90),
        .y = ruler_lay_out(&plot->y, y, true, size.y - BOTTOM_PX, TOP_PX, 38),
    };
}

/* Cut short where it would run into its neighbour. */
static void draw_category(FILE *out, Pixel at, double room_px, const char *name)
{
    char text[64];
    text_copy_label(text, (size_t)fmin(room_px / LETTER_PX + 1, sizeof text), name);
    draw_text(out, "tick", at, text);
}

static void draw_scales(FILE *out, const Plot *plot, const Canvas *canvas)
{
    const Ruler *x = &canvas->x, *y = &canvas->y;
    begin_path(out, "grid", COLOUR_GREY);
    for (size_t i = 0; i < x->tick_count; i++) {
        double at = ruler_place(x, x->ticks[i].value);
        draw_segment(out, (Pixel){at, y->start_px}, (Pixel){at, y->end_px});
    }
    for (size_t i = 0; i < y->tick_count; i++) {
        double at = ruler_place(y, y->ticks[i].value);
        draw_segment(out, (Pixel){x->start_px, at}, (Pixel){x->end_px, at});
    }
    end_path(out);
    begin_path(out, "frame", COLOUR_GREY);
    draw_box(out, (Pixel){x->start_px, y->start_px}, (Pixel){x->end_px, y->end_px});
    end_path(out);

    for (size_t i = 0; i < x->tick_count; i++) {
        Pixel at = {ruler_place(x, x->ticks[i].value), y->start_px + 18};
        if (plot->x.names)
            draw_category(out, at, (x->end_px - x->start_px) / (double)x->tick_count,
                          plot->x.names[i]);
        else if (x->ticks[i].labelled)
            draw_value(out, "tick", at, x->ticks[i].value);
    }
    for (const Tick *tick = y->ticks; tick < y->ticks + y->tick_count; tick++)
        if (tick->labelled)
            draw_value(out, "tick end", (Pixel){x->start_px - 7, ruler_place(y, tick->value) + 5},
                       tick->value);
    draw_text(out, "name", (Pixel){(x->start_px + x->end_px) / 2, y->start_px + 38}, plot->x.label);
    fputs("<g transform=\"rotate(-90)\">", out);
    draw_text(out, "name", (Pixel){-(y->start_px + y->end_px) / 2, 14}, plot->y.label);
    fputs("</g>\n", out);
}

static void draw_circle(FILE *out, Pixel centre, double radius_px)
{
    long radius = lround(radius_px);
    trace_step(out, 'M', (Pixel){centre.x - (double)radius, centre.y});
    for (long side = 1; side >= -1; side -= 2)
        fprintf(out, "a%ld %ld 0 0 0 %ld 0", radius, radius, 2 * side * radius);
}

static void draw_polar_scales(FILE *out, const Plot *plot, const Canvas *canvas)
{
    const Ruler *radius = &canvas->y;
    begin_path(out, "grid", COLOUR_GREY);
    for (size_t i = 1; i < radius->tick_count; i++)
        draw_circle(out, canvas->centre, ruler_place(radius, radius->ticks[i].value));
    for (int angle_deg = 0; angle_deg < 360; angle_deg += 30)
        draw_segment(out, canvas->centre, canvas_polar(canvas, angle_deg, radius->end_px));
    end_path(out);
    begin_path(out, "frame", COLOUR_GREY);
    draw_circle(out, canvas->centre, radius->end_px);
    end_path(out);

    for (int angle_deg = 0; angle_deg < 360; angle_deg += 30) {
        char text[16];
        snprintf(text, sizeof text, "%d\u00b0", angle_deg);
        double beyond_px = 14 + 8 * fabs(sin(angle_deg * M_PI / 180));
        Pixel at = canvas_polar(canvas, angle_deg, radius->end_px + beyond_px);
        draw_text(out, "tick", (Pixel){at.x, at.y + 5}, text);
    }
    for (size_t i = 1; i < radius->tick_count; i++) {
        Pixel at = canvas_polar(canvas, 345, ruler_place(radius, radius->ticks[i].value));
        draw_value(out, "label", (Pixel){at.x, at.y + 5}, radius->ticks[i].value);
    }
    draw_text(out, "name start", (Pixel){0, 2 * canvas->centre.y - 6}, plot->y.label);
}

/* Where a mark lies along its scale, in rising order. It is empty when the mark is out of sight. */
static Extent place_mark(const Canvas *canvas, const Mark *mark)
{
    const Ruler *ruler = mark->horizontal ? &canvas->y : &canvas->x;
    double to = fmax(mark->from, mark->to);
    if (!(mark->from <= ruler->max && to >= ruler->min))
        return (Extent){1, 0};
    double a = ruler_place(ruler, fmax(mark->from, ruler->min));
    double b = ruler_place(ruler, fmin(to, ruler->max));
    return (Extent){fmin(a, b), fmax(a, b)};
}

/* A mark with only `from` given is a line, below zero too. */
static Mark settle(Mark mark)
{
    if (!(mark.to > mark.from) || mark.to == 0)
        mark.to = mark.from;
    return mark;
}

static void draw_marks(FILE *out, const Plot *plot, const Canvas *canvas, bool ranges)
{
    for (size_t i = 0; i < plot->mark_count; i++) {
        Mark mark = settle(plot->marks[i]);
        Extent at = place_mark(canvas, &mark);
        if (at.low > at.high || (mark.to > mark.from) != ranges)
            continue;
        at.high = fmax(at.high, at.low + ranges); /* a range is never too thin to see */
        Pixel from = {at.low, canvas->y.start_px}, to = {at.high, canvas->y.end_px};
        if (mark.horizontal) {
            from = (Pixel){canvas->x.start_px, at.low};
            to = (Pixel){canvas->x.end_px, at.high};
        }
        begin_path(out, ranges ? "range" : "position", mark.colour);
        (ranges ? draw_box : draw_segment)(out, from, to);
        end_path(out);
    }
}

/* Ranges are named along the top and lines along the bottom, so that they do not compete. */
static void label_marks(FILE *out, const Plot *plot, const Canvas *canvas)
{
    Extent before[2] = {0};
    for (size_t i = 0; i < plot->mark_count; i++) {
        Mark mark = settle(plot->marks[i]);
        Extent at = place_mark(canvas, &mark);
        if (at.low > at.high || !mark.label)
            continue;
        if (mark.horizontal) {
            double y = at.low + (at.low < canvas->y.end_px + 20 ? 15 : -5);
            draw_text(out, "label end", (Pixel){canvas->x.end_px - 5, y}, mark.label);
            continue;
        }
        bool range = mark.to > mark.from;
        double width = LETTER_PX * (double)strlen(mark.label);
        double left = fmin(at.low + 4, canvas->x.end_px - width);
        if (left < before[range].high && left + width > before[range].low)
            continue;
        before[range] = (Extent){left, left + width};
        double y = range ? canvas->y.end_px + 15 : canvas->y.start_px - 6;
        draw_text(out, "label start", (Pixel){left, y}, mark.label);
    }
}

static void draw_series(FILE *out, const Plot *plot, const Canvas *canvas)
{
    for (size_t i = 0; i < plot->series_count; i++) {
        begin_path(out, styles[plot->series[i].style].class_name, plot->series[i].colour);
        trace_series(out, canvas, &plot->series[i]);
        end_path(out);
    }
}

static void draw_cartesian(FILE *out, const Plot *plot, const Canvas *canvas, Pixel size)
{
    draw_marks(out, plot, canvas, true);
    draw_scales(out, plot, canvas);
    /* An inner picture clips its content, and needs no name that is unique in the page. */
    int width = (int)size.x - LEFT_PX - RIGHT_PX, height = (int)size.y - TOP_PX - BOTTOM_PX;
    fprintf(out, "<svg x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" viewBox=\"%d %d %d %d\">\n",
            LEFT_PX, TOP_PX, width, height, LEFT_PX, TOP_PX, width, height);
    if (plot->map)
        colour_map_draw(out, canvas, plot->map);
    draw_series(out, plot, canvas);
    fputs("</svg>\n", out);
    draw_marks(out, plot, canvas, false);
    label_marks(out, plot, canvas);
}

static void write_legend(FILE *out, const Plot *plot)
{
    fputs("<figcaption>", out);
    html_element(out, "<b>", plot->title ? plot->title : "", "</b>");
    for (size_t i = 0; i < plot->series_count; i++) {
        const Series *series = &plot->series[i];
        if (!series->label)
            continue;
        fputs("<span><svg viewBox=\"0 0 24 10\">", out);
        begin_path(out, styles[series->style].class_name, series->colour);
        fprintf(out, "%s\"/></svg>", styles[series->style].legend_path);
        html_element(out, "", series->label, "</span>");
    }
    if (plot->map)
        colour_map_key(out, plot->map);
    fputs("</figcaption>\n", out);
}

void report_plot(FILE *out, const Plot *plot)
{
    Pixel size = size_of(plot);
    Canvas canvas = lay_out(plot, size);
    fputs(plot->size == PLOT_HALF    ? "<figure class=\"half\">"
          : plot->size == PLOT_THIRD ? "<figure class=\"third\">"
                                     : "<figure>",
          out);
    write_legend(out, plot);
    fprintf(out, "<svg viewBox=\"0 0 %d %d\" role=\"img\"", (int)size.x, (int)size.y);
    html_element(out, " aria-label=\"", plot->title, "\"");
    fputs(">\n", out);
    if (plot->polar) {
        draw_polar_scales(out, plot, &canvas);
        draw_series(out, plot, &canvas);
    } else {
        draw_cartesian(out, plot, &canvas, size);
    }
    fputs("</svg>", out);
    html_element(out, "<p>", plot->caption, "</p>");
    /* White space after it would push the second of two halves to the next line. */
    fputs("</figure>", out);
}
