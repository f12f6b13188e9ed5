#include "design/window.h"

bool window_read(const PieceBuilder *builder, WindowKind *window, Report *report)
{
    static const char *const names[] = {"hamming", "hann", "blackman", "none", NULL};
    int choice = WINDOW_HAMMING;
    const bool ok = settings_choice(builder->settings, "window", names, &choice, report);
    *window = (WindowKind)choice;
    return ok;
}

double window_at(WindowKind window, double u)
{
    static const double cosines[][3] = {[WINDOW_HAMMING] = {0.54, 0.46, 0},
                                        [WINDOW_HANN] = {0.5, 0.5, 0},
                                        [WINDOW_BLACKMAN] = {0.42, 0.5, 0.08},
                                        [WINDOW_NONE] = {1, 0, 0}};
    const double *c = cosines[window];
    return c[0] + c[1] * cos(PI * u) + c[2] * cos(TWO_PI * u);
}

double sinc(double x)
{
    return x == 0 ? 1 : sin(PI * x) / (PI * x);
}
