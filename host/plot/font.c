#include "plot/font.h"

#if BLOCHCL_HAVE_CAIRO

static cairo_font_face_t *built_in; /* kept until the process ends */

#if BLOCHCL_HAVE_FONT
#include "font_bytes.h"

#include <cairo-ft.h>
#include <pthread.h>

static void load_built_in(void)
{
    FT_Library library = NULL;
    FT_Face face = NULL;
    if (FT_Init_FreeType(&library) == 0 &&
        FT_New_Memory_Face(library, (const FT_Byte *)font_bytes, sizeof font_bytes - 1, 0, &face) ==
            0) {
        built_in = cairo_ft_font_face_create_for_ft_face(face, 0);
    }
}
#endif

void font_select(cairo_t *cairo)
{
#if BLOCHCL_HAVE_FONT
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, load_built_in);
#endif
    if (built_in) {
        cairo_set_font_face(cairo, built_in);
    } else {
        cairo_select_font_face(cairo, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                               CAIRO_FONT_WEIGHT_NORMAL);
    }
}

#endif
