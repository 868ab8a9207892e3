from simplex.stalling import StallWatch


def first_alarm(merit, trouble=False):
    watch = StallWatch(100, 0)
    return next(k for k in range(1, 10**5) if watch.is_cycling(merit(k), k, trouble))


def test_troubles_without_a_gain_are_counted():
    assert first_alarm(lambda k: (2, 1.0), trouble=True) == 51


def test_so_are_iterations_and_a_fall_back_to_phase_one_is_no_gain():
    assert first_alarm(lambda k: (2, 1.0) if k % 2 else (1, -k)) == 2002


def test_a_method_that_gains_for_ever_is_stopped_too():
    assert first_alarm(lambda k: (2, -k), trouble=True) == 20_001
