#include "model/waveform.h"
#include "support/support.h"

static Waveform one_sample(void)
{
    Waveform waveform = {.channels = 1, .b0 = 3};
    assert_ok(waveform_append(&waveform, &(Sample){.dt = 2}, &(double complex){5}, &report));
    return waveform;
}

static void assert_is_one_sample(const Waveform *waveform)
{
    ck_assert(waveform->count == 1 && waveform->channels == 1 && waveform->b0 == 3);
    ck_assert(waveform->samples[0].dt == 2 && waveform->b1[0] == 5);
}

START_TEST(a_frozen_waveform_is_shared_until_its_last_owner_is_freed)
{
    Waveform owners[3] = {one_sample()};
    assert_ok(waveform_freeze(&owners[0], &report));
    for (int i = 1; i < 3; i++) {
        assert_ok(waveform_share(&owners[i], &owners[i - 1], &report));
        ck_assert(owners[i].samples == owners[0].samples && owners[i].b1 == owners[0].b1);
    }
    for (int i = 0; i < 3; i++) {
        Waveform *owner = &owners[(_i + i) % 3];
        assert_is_one_sample(owner);
        waveform_free(owner);
    }
}
END_TEST

START_TEST(sharing_a_waveform_that_may_change_copies_it)
{
    Waveform source = one_sample(), copy;
    assert_ok(waveform_share(&copy, &source, &report));
    source.samples[0].dt = 1;
    source.b1[0] = 0;
    assert_is_one_sample(&copy);
    waveform_free(&source);
    waveform_free(&copy);
}
END_TEST

START_TEST(a_copy_of_a_frozen_waveform_may_change)
{
    Waveform source = one_sample(), copy;
    assert_ok(waveform_freeze(&source, &report));
    assert_ok(waveform_copy(&copy, &source, &report));
    copy.samples[0].dt = 1;
    copy.b1[0] = 0;
    waveform_free(&copy);
    assert_is_one_sample(&source);
    waveform_free(&source);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_frozen_waveform_is_shared_until_its_last_owner_is_freed, 0, 3);
    tcase_add_test(tests, sharing_a_waveform_that_may_change_copies_it);
    tcase_add_test(tests, a_copy_of_a_frozen_waveform_may_change);
}
