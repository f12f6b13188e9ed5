#include "formats/text/table.h"
#include "model/text.h"
#include "text/reading.h"

#include <stdlib.h>

static Table table;

static bool parse(const char *text)
{
    table_free(&table);
    return table_parse("f.csv", text, strlen(text), &table, &report);
}

static void assert_clean_result(void)
{
    ck_assert(table.named);
    ck_assert_uint_eq(table.count, 2);
    ck_assert_uint_eq(table.rows, 2);
    ck_assert(names_match(table.columns[0].label.name, "t"));
    ck_assert(names_match(table.columns[1].label.name, "b1_re"));
    ck_assert_str_eq(table.columns[0].label.unit, "ms");
    ck_assert_str_eq(table.columns[1].label.unit, "µT");
    ck_assert(table.columns[0].values[0] == 0 && table.columns[0].values[1] == 1250);
    ck_assert(table.columns[1].values[0] == -0.5 && table.columns[1].values[1] == 2.25);
}

static const char *const spellings[] = {
    "t [ms],b1_re [µT]\n0,-0.5\n1250,2.25\n",
    "\xEF\xBB\xBFt [ms],b1_re [µT]\r\n0,-0.5\r\n1250,2.25",
    "t [ms],b1_re [\xB5T]\r0,-0.5\r1250,2.25\r\x1A",
    "# caf\xE9 \x81\nt [ms],b1_re [µT]\n0,-0.5\n1250,2.25\n",
    "sep=;\nT (ms);B1 Re (µT)\n0;-0,5\n1250;2,25\n;\n",
    "t [ms];b1_re [µT]\n0;−0,5\n1.250,0;2,25\n",
    "t [ms];b1_re [µT]\n0;-0,500\n1\u00a0250;2,250\n",
    "t [ms]\tb1_re [µT]\n0\t-0,5\n1250\t\t2,25\t\n",
    "t [ms]   b1_re [µT]\n  0  -5.0D-01\n  1.25e+3  +2.25\n",
    "\"t [ms]\",\"b1_re [µT]\"\n\"0\",\"-0,5\"\n\"1250\",\"2,25\"\n",
    "t [ms],b1_re [µT]\n0,-.5\n\"1,250\",2.25\n",
    "90 degree pulse\nSamples,2\n\nt [ms], b1_re [µT],\n# a, b\n0, -0.5, # peak\n,,\n1250, 2.25,\n",
    "# t [ms],b1_re [µT]\n0 -0.5\n1250 2.25\n",
    "t,b1_re\nms,[µT]\n0,-0.5\n1250,2.25\n",
    "t [ms],b1_re [µT]\nms,-\n0,-0.5\n1250,2.25\n",
    ",t [ms],b1_re [µT]\n0,0,-0.5\n1,1250,2.25\n",
    ",t [ms],,b1_re [µT]\n,0,,-0.5\n,1250,,2.25\n",
    "| t [ms] | b1_re [µT] |\n| 0 | -0.5 |\n| 1250 | 2.25 |\n",
    "t [ms]\tb1_re [µT]\tNotes\n0\t-0.5\tthe very first one, 1,5\n1250\t2.25\n",
    "name,t [ms],b1_re [µT]\nfat,0,-0.5\n,1250,2.25\n",
};

START_TEST(a_table_as_people_save_it_gives_the_clean_result)
{
    assert_ok(parse(spellings[_i]));
    assert_clean_result();
}

START_TEST(utf16_is_read_in_either_order_with_or_without_a_mark)
{
    static const char latin[] = "t [ms]\tb1_re [\xB5T]\r\n0\t-0.5\r\n1250\t2.25\r\n";
    const size_t low = (size_t)_i % 2;
    const size_t skipped = _i < 2 ? 0 : 2;
    char bytes[2 * sizeof latin] = {0};
    bytes[low] = '\xFF';
    bytes[1 - low] = '\xFE';
    for (size_t i = 0; latin[i]; i++) {
        bytes[2 + 2 * i + low] = latin[i];
    }
    assert_ok(table_parse("f.csv", bytes + skipped, sizeof bytes - skipped, &table, &report));
    assert_clean_result();
}

static const char *const faults[][2] = {
    {"", "f.csv: it has no rows"},
    {"a,b\n1,2\n\n3\n", "f.csv:4: this row has 1 values, but the row on line 2 has 2"},
    {"a,b\n1,2\n3,4,5\n", "f.csv:3: this row has 3 values"},
    {"a,b,c\n1,2,3\n4,,6\n", "f.csv:3: column 2: the cell is empty"},
    {"a,b,c\n1,2x,3\n4,5,6\n", "f.csv:2: column 2: \"2x\" is not a number"},
    {"1 2 and then some words\n4 5\n", "f.csv:1: column 3"},
    {"a,b\n1,2\n#DIV/0!,4\n", "f.csv:3: column 1: \"#DIV/0!\""},
    {"a,b\n1,2\n#N/A,4\n", "f.csv:3: column 1: \"#N/A\""},
    {"a;b\n0,5;1\n0.5;1\n", "f.csv:3: column 1: \"0.5\" does not have the decimal comma"},
    {"a\tb\n1,250\t1\n", "f.csv:2: the comma in \"1,250\" may mark decimals or thousands"},
    {"a,b,c\n1,,3\n4,5,6\n", "f.csv:3: column 2 has a value here, but its cell on line 2 is empty"},
    {"a [s],b [s],c [s]\nx,y,3\n4,5,6\n", "f.csv:2: column 1: \"x\" is not a number"},
    {"a,b\n1,2\n1e999,4\n", "f.csv:3: column 1"},
};

START_TEST(a_fault_is_refused_with_its_line)
{
    assert_refused(parse(faults[_i][0]), faults[_i][1]);
}

START_TEST(a_binary_file_is_not_text)
{
    assert_refused(table_parse("f.csv", "1,2\n3,\0\n5,6\n", 12, &table, &report),
                   "f.csv:2: this is not text");
    assert_refused(table_parse("f.xlsx", "PK\3\4\0\0\1\1", 8, &table, &report), "save it as CSV");
}

START_TEST(one_label_makes_a_comma_a_decimal_mark)
{
    assert_ok(parse("b1 [uT]\n0,5\n1,25\n"));
    ck_assert(table.named && table.count == 1 && table.columns[0].values[1] == 1.25);
}

START_TEST(a_thousands_separator_is_not_passed_over_in_silence)
{
    assert_ok(parse("a;b\n0,5;1\n1.250;2\n"));
    ck_assert(table.columns[0].values[1] == 1250);
    assert_warned("f.csv:3: \".\" is read as a thousands separator");
}

START_TEST(a_transposed_table_is_refused)
{
    Text text = {0};
    for (int i = 0; i < 1000; i++) {
        text_append(&text, "%d,", i);
    }
    assert_refused(parse(text.data), "must be a row");
    free(text.data);
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_table_as_people_save_it_gives_the_clean_result, 0,
                        COUNT_OF(spellings));
    tcase_add_loop_test(tests, utf16_is_read_in_either_order_with_or_without_a_mark, 0, 4);
    tcase_add_loop_test(tests, a_fault_is_refused_with_its_line, 0, COUNT_OF(faults));
    tcase_add_test(tests, a_binary_file_is_not_text);
    tcase_add_test(tests, one_label_makes_a_comma_a_decimal_mark);
    tcase_add_test(tests, a_thousands_separator_is_not_passed_over_in_silence);
    tcase_add_test(tests, a_transposed_table_is_refused);
}
