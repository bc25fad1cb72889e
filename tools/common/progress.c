#include "tools/common/progress.h"

#include <math.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/macros.h"

#define REDRAW_S 0.1

Progress progress_start(void)
{
    return (Progress){.on_terminal = isatty(STDERR_FILENO), .start_s = clock_now_s()};
}

/* A line that wrapped could not be drawn over. */
static int line_width(void)
{
    struct winsize size;
    bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
    return known ? MIN(size.ws_col - 1, 64) : 64;
}

void progress_update(Progress *progress, double share)
{
    static const char full[] = "########################################";
    if (!progress->on_terminal)
        return;
    double now_s = clock_now_s(), elapsed_s = now_s - progress->start_s;
    if (now_s < progress->next_s)
        return;
    progress->next_s = now_s + REDRAW_S;

    share = fmin(fmax(share, 0), 1);
    char left[32] = "", line[96];
    if (elapsed_s > 1 && share > 0.001)
        snprintf(left, sizeof left, "%.0f s left", ceil(elapsed_s * (1 - share) / share));
    int width = line_width(), cells = CLAMP(width - 24, 1, (int)sizeof full - 1);
    snprintf(line, sizeof line, "%3d %% [%-*.*s] %s", (int)(100 * share), cells,
             (int)(cells * share), full, left);
    fprintf(stderr, "\r%-*.*s", width, width, line);
    progress->drawn = width;
}

void progress_clear(Progress *progress)
{
    if (progress->drawn)
        fprintf(stderr, "\r%*s\r", progress->drawn, "");
    progress->drawn = 0;
}
