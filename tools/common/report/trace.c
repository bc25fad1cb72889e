#include "tools/common/report/trace.h"

#include <math.h>
#include <stdint.h>

#include "base/number.h"

#define DOT_CELL_PX 2

/* Draws a line. Of the points that follow each other in one column of pixels, it keeps the first,
 * the two extremes and the last, which give the same picture as all of them. */
typedef struct {
    FILE *out;
    bool polar;   /* a line may then run along a column, so a row ends the run too */
    bool holding; /* the four points */
    bool down;    /* the next point joins the last one drawn */
    bool broken;  /* a value was missing since the column began */
    Pixel first, top, bottom, last, drawn;
} Pen;

Pixel canvas_polar(const Canvas *canvas, double angle_deg, double radius_px)
{
    double angle = angle_deg * M_PI / 180;
    return (Pixel){canvas->centre.x + radius_px * sin(angle),
                   canvas->centre.y - radius_px * cos(angle)};
}

static Pixel place(const Canvas *canvas, double x, double y)
{
    if (canvas->polar)
        return canvas_polar(canvas, x, ruler_place(&canvas->y, y));
    return (Pixel){ruler_place(&canvas->x, x), ruler_place(&canvas->y, y)};
}

static bool is_known(Pixel pixel)
{
    return !isnan(pixel.x + pixel.y);
}

void trace_step(FILE *out, char command, Pixel pixel)
{
    char text[2 * NUMBER_SIZE + 2] = {command};
    char *end = number_write_fixed(text + 1, pixel.x, 1);
    *end++ = ' ';
    end = number_write_fixed(end, pixel.y, 1);
    fwrite(text, 1, (size_t)(end - text), out);
}

/* The step of no length shows a point that has no neighbour. */
static void draw_dot(FILE *out, Pixel pixel)
{
    trace_step(out, 'M', pixel);
    fputs("h0", out);
}

static void pen_draw(Pen *pen, Pixel pixel)
{
    if (!pen->down)
        draw_dot(pen->out, pixel);
    else if (pixel.x != pen->drawn.x || pixel.y != pen->drawn.y)
        trace_step(pen->out, 'L', pixel);
    pen->drawn = pixel;
    pen->down = true;
}

static void pen_flush(Pen *pen)
{
    if (!pen->holding)
        return;
    bool top_first = (pen->top.x < pen->bottom.x) == (pen->first.x < pen->last.x);
    pen_draw(pen, pen->first);
    pen_draw(pen, top_first ? pen->top : pen->bottom);
    pen_draw(pen, top_first ? pen->bottom : pen->top);
    pen_draw(pen, pen->last);
    pen->down = !pen->broken;
    pen->holding = pen->broken = false;
}

static void pen_add(Pen *pen, Pixel pixel)
{
    if (floor(pixel.x) != floor(pen->first.x) ||
        (pen->polar && floor(pixel.y) != floor(pen->first.y)))
        pen_flush(pen);
    if (!pen->holding)
        pen->first = pen->top = pen->bottom = pixel;
    pen->top = pixel.y < pen->top.y ? pixel : pen->top;
    pen->bottom = pixel.y > pen->bottom.y ? pixel : pen->bottom;
    pen->last = pixel;
    pen->holding = true;
}

static void trace_line(FILE *out, const Canvas *canvas, const Series *series)
{
    Pen pen = {.out = out, .polar = canvas->polar};
    for (size_t i = 0; i < series->count; i++) {
        Pixel pixel = place(canvas, series_x(series, i), series->y[i]);
        if (is_known(pixel))
            pen_add(&pen, pixel);
        else
            pen.broken = pen.holding;
    }
    pen_flush(&pen);
}

/* Leaves out a dot that would hide behind an earlier one. */
static void trace_points(FILE *out, const Canvas *canvas, const Series *series)
{
    uint64_t taken[MAX_PLOT_PX / DOT_CELL_PX][MAX_PLOT_PX / DOT_CELL_PX / 64 + 1] = {0};
    for (size_t i = 0; i < series->count; i++) {
        Pixel pixel = place(canvas, series_x(series, i), series->y[i]);
        if (!(pixel.x >= 0 && pixel.x < MAX_PLOT_PX && pixel.y >= 0 && pixel.y < MAX_PLOT_PX))
            continue;
        size_t column = (size_t)pixel.x / DOT_CELL_PX, row = (size_t)pixel.y / DOT_CELL_PX;
        uint64_t *word = &taken[row][column / 64], bit = UINT64_C(1) << column % 64;
        if (!(*word & bit))
            draw_dot(out, pixel);
        *word |= bit;
    }
}

/* Where an area lies within one column of pixels. */
typedef struct {
    double x, top, bottom;
} Slice;

static void draw_slices(FILE *out, const Slice *slices, size_t count)
{
    for (size_t i = 0; i < count; i++)
        trace_step(out, i ? 'L' : 'M', (Pixel){slices[i].x, slices[i].top});
    for (size_t i = count; i-- > 0;)
        trace_step(out, 'L', (Pixel){slices[i].x, slices[i].bottom});
    if (count)
        fputc('Z', out);
}

static void trace_area(FILE *out, const Canvas *canvas, const Series *series)
{
    Slice slices[MAX_PLOT_PX];
    size_t count = 0;
    bool broken = false;
    for (size_t i = 0; i < series->count; i++) {
        Pixel low = place(canvas, series_x(series, i), series->y[i]);
        double top = ruler_place(&canvas->y, series->y_high[i]);
        if (!is_known(low) || isnan(top)) {
            broken = true;
        } else if (count && floor(low.x) == floor(slices[count - 1].x)) {
            slices[count - 1].top = fmin(slices[count - 1].top, top);
            slices[count - 1].bottom = fmax(slices[count - 1].bottom, low.y);
        } else {
            if (broken || count == MAX_PLOT_PX) {
                draw_slices(out, slices, count);
                count = 0;
            }
            broken = false;
            slices[count++] = (Slice){low.x, top, low.y};
        }
    }
    draw_slices(out, slices, count);
}

void trace_series(FILE *out, const Canvas *canvas, const Series *series)
{
    if (series_is_area(series))
        trace_area(out, canvas, series);
    else if (series->style == SERIES_POINTS)
        trace_points(out, canvas, series);
    else
        trace_line(out, canvas, series);
}
