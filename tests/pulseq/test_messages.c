/* Files that are refused, and files that are read with a warning. */
#include "pulseq/sequences.h"

#include "model/text.h"

#include <stdlib.h>

#define DELAY "[BLOCKS]\n1 10 0 0 0 0 0 0\n"
#define PULSE "[BLOCKS]\n1 10 1 0 0 0 0 0\n[RF]\n"
#define EXTENDED "[BLOCKS]\n1 10 0 0 0 0 0 1\n[EXTENSIONS]\n"

static const struct {
    const char *text, *words;
} faults[] = {
    {"", "no [BLOCKS]"},
    {"t,b1\n0,1\n", "a.seq:1: expected a section"},
    {"\001pulseq\002", "the file ends within an entry"},
    {DELAY, "a.seq:1: no [VERSION]"},
    {VERSION(1) DELAY, "Pulseq 1.1 is not supported"},
    {VERSION(6) DELAY, "Pulseq 1.6 is not supported"},
    {HEAD DELAY HEAD, "given twice"},
    {VERSION(4) DELAY, "needs RadiofrequencyRasterTime"},
    {HEAD "GradientRasterTime 0\n", "positive time"},
    {HEAD "RequiredExtensions ROTATIONS WARP\n" DELAY, "requires the extension WARP"},
    {HEAD DELAY "[PULSES]\n", "no section [PULSES]"},
    {HEAD "[BLOCKS]\n1 1e14 0 0 0 0 0 0\n", "lasts more than"},
    {HEAD "[BLOCKS]\n1 1.5 0 0 0 0 0 0\n", "column 2 must be a whole number"},
    {HEAD "[BLOCKS]\n1 10 0 4 0 0 0 0\n", "a.seq:10: gradient 4 is not defined"},
    {HEAD "[BLOCKS]\n1 10 0 1 0 0 0 0\n[TRAP]\n1 5 50 50 50 0\n", "its events need 150 us"},
    {HEAD DELAY "[TRAP]\n1 2,5 10 0 10 0\n", "\"2,5\" is not a usable number"},
    {HEAD DELAY "[TRAP]\n1 NaN 10 0 10 0\n", "\"NaN\" is not a usable number"},
    {HEAD DELAY "[TRAP]\n1 1 -10 0 10 0\n", "column 3 is a time"},
    {HEAD DELAY "[TRAP]\n1 1 10 0\n", "has 4 columns, but version 1.5 has 6"},
    {HEAD DELAY "[TRAP]\n1 1 10 0 10 0\n1 2 10 0 10 0\n", "also defined on line 12"},
    {HEAD DELAY "[TRAP]\n1 1 10 0 10 0\n[GRADIENTS]\n1 0 0 0 0 0 0\n", "also defined under [TRAP]"},
    {HEAD DELAY "[ADC]\n1 4 0 0 0 0 0 0 0\n", "dwell time must be positive"},
    {HEAD DELAY "[ADC]\n1 4 100 0 0 0 0 0 1\n" BLOCK_PULSE_SHAPES(1), "this event needs 4"},
    {HEAD PULSE "1 1 1 0 0 0 0 0 0 0 0 e\n", "shape 1 is not defined"},
    {HEAD PULSE "1 1 1 0 2 0 0 0 0 0 0 e\n" BLOCK_PULSE_SHAPES(-5), "runs backwards"},
    {HEAD DELAY "[SHAPES]\nshape_id 1\nnum_samples 9\n1\n0\n0\n", "do not expand"},
    {HEAD DELAY "[SHAPES]\nshape_id 1\nnum_samples 9\n0\n0\n1e14\n", "do not expand"},
    {HEAD DELAY "[SHAPES]\nshape_id 1\n1\n", "lacks its num_samples"},
    {HEAD EXTENDED "1 1 1 0\n", "extension type 1 is not defined"},
    {HEAD EXTENDED "1 1 1 2\n2 1 1 1\nextension LABELSET 1\n1 0 LIN\n", "leads back to itself"},
    {HEAD EXTENDED "1 1 1 2\n2 1 1 0\nextension ROTATIONS 1\n1 1 0 0 0\n", "second rotation"},
    {HEAD EXTENDED "1 1 1 0\nextension ROTATIONS 1\n1 0 0 0 0\n", "unit quaternion"},
    {HEAD EXTENDED "1 1 1 0\nextension RF_SHIMS 1\n1 2 1 0\n", "a magnitude and a phase for each"},
    {HEAD EXTENDED "1 1 1 0\nextension DELAYS 1\n1 0 0 0 TE\n", "divided by its factor"},

    /* Limits: each of these would take gigabytes. */
    {HEAD DELAY "[SHAPES]\nshape_id 1\nnum_samples 4000000000\n0\n0\n3999999998\n",
     "points in all"},
    {HEAD "[BLOCKS]\n1 1e8 0 0 0 0 1 0\n[ADC]\n1 1e9 1000 0 0 0 0 0 0\n", "choose a part"},
};

START_TEST(a_faulty_file_is_refused_with_its_cause)
{
    assert_refused(read_text(faults[_i].text), faults[_i].words);
}

/* One pulse, in the columns of versions 1.2 to 1.5. */
static const char *const bodies[] = {
    "[BLOCKS]\n1 0 1 0 0 0 0\n[RF]\n1 100 1 0 0 0 0\n",
    "[BLOCKS]\n1 0 1 0 0 0 0 0\n[RF]\n1 100 1 0 0 0 0\n",
    PULSE "1 100 1 0 0 0 0 0\n",
    PULSE "1 100 1 0 0 0 0 0 0 0 0 e\n",
};

START_TEST(a_version_that_disagrees_with_the_columns_is_refused)
{
    const int stated = _i / 4, actual = _i % 4;
    char text[1024] = "";
    text_append_to(text, sizeof text,
                   "[VERSION]\nmajor 1\nminor %d\n" RASTERS
                   "%s[SHAPES]\nshape_id 1\nnum_samples 100\n1\n0\n0\n97\n",
                   2 + stated, bodies[actual]);
    if (stated == actual) {
        assert_ok(read_text(text));
        assert_near(creal(rf_area(0)), 0.01, 1e-15);
    } else {
        assert_refused(read_text(text), "correct [VERSION]");
    }
}

START_TEST(durations_and_delay_ids_are_not_mistaken_for_each_other)
{
    assert_refused(read_text(VERSION(3) RASTERS DELAY), "really is version 1.3");
    assert_refused(read_text(VERSION(4) RASTERS DELAY "[DELAYS]\n10 500\n"), "correct [VERSION]");
}

static const struct {
    const char *text, *words;
} oddities[] = {
    {HEAD EXTENDED "1 1 1 0\nextension WARP 1\n1 any thing\n", "unknown extension WARP"},
    {HEAD EXTENDED "1 1 1 0\nextension TRIGGERS 1\n1 2 1 0 10\n", "wait for a trigger"},
    {HEAD DELAY "1 10 0 0 0 0 0 0\n", "a.seq:11: block 1 is out of order"},
    {HEAD PULSE "1 100 0 0 0 0 0 0 0 0 0 e\n", "plays nothing"},
    {HEAD "[BLOCKS]\n1 0 0 0 0 0 0 0\n", "take no time"},
#if BLOCHCL_HAVE_DIGEST
    {HEAD DELAY "\n[SIGNATURE]\nType md5\nHash 0123\n", "signature does not match"},
    {HEAD DELAY "\n[SIGNATURE]\nType crc\nHash 0123\n", "not checked"},
#endif
};

START_TEST(an_odd_file_is_read_with_a_warning)
{
    assert_ok(read_text(oddities[_i].text));
    ck_assert_msg(strstr(warnings, oddities[_i].words), "%s", warnings);
}

START_TEST(a_true_signature_of_any_type_is_silent)
{
    /* From Python's hashlib; the last is of the text with CRLF. */
    static const char *const signed_files[] = {
        HEAD DELAY "\n[SIGNATURE]\nType md5\nHash f61ba115af01bcc2c31618209bdca39c\n",
        HEAD DELAY "\n[SIGNATURE]\nType sha1\nHash 75c69267e22c0106f63e2265819d1f34447c31bf\n",
        HEAD DELAY "\n[SIGNATURE]\nType sha256\nHash "
                   "aed97146974be7c7d1bc2160e53b2b3ed0c8204387d4eb899ce7720762c62c93\n",
        HEAD DELAY "\n[SIGNATURE]\nType md5\nHash 3ef5eba9ca762fd86e54b9d622b024e8\n",
    };
    assert_ok(read_text(signed_files[_i]));
    ck_assert_str_eq(warnings, "");
}

START_TEST(a_long_list_of_extensions_shared_by_every_block_is_read)
{
    enum { COUNT = 50000 };
    Text text = {0};
    text_append(&text, HEAD "[BLOCKS]\n");
    for (int i = 1; i <= COUNT; i++) {
        text_append(&text, "%d 1 0 0 0 0 0 1\n", i);
    }
    text_append(&text, "extension LABELINC 1\n1 1 LIN\n[EXTENSIONS]\n");
    for (int i = 1; i <= COUNT; i++) {
        text_append(&text, "%d 1 1 %d\n", i, i < COUNT ? i + 1 : 0);
    }
    assert_ok(read_text(text.data));
    free(text.data);
    assert_near(waveform_duration(&played), COUNT * 1e-5, 1e-12);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_faulty_file_is_refused_with_its_cause, 0, COUNT_OF(faults));
    tcase_add_loop_test(tests, a_version_that_disagrees_with_the_columns_is_refused, 0, 16);
    tcase_add_test(tests, durations_and_delay_ids_are_not_mistaken_for_each_other);
    tcase_add_loop_test(tests, an_odd_file_is_read_with_a_warning, 0, COUNT_OF(oddities));
    tcase_add_loop_test(tests, a_true_signature_of_any_type_is_silent, 0, 4);
    tcase_add_test(tests, a_long_list_of_extensions_shared_by_every_block_is_read);
}
