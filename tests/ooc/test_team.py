"""Tasks on threads, whose steps are taken in the order of the tasks."""

import math
import random
import threading
import time

import pytest

from ooc.team import Team


@pytest.mark.parametrize("threads", [1, 2, 6])
def test_each_step_is_taken_in_the_order_of_the_tasks(threads):
    def work(lane, task):
        for step in sorted(random.Random(task).sample(range(5), 3)):
            team.advance(lane, step)
            team.wait(lane, step)
            time.sleep(random.random() / 5000)
            taken[step].append(task)
        team.advance(lane, math.inf)

    team, taken = Team(threads), [[] for _ in range(5)]
    team.run(60, work)
    assert all(tasks == sorted(tasks) for tasks in taken) and sum(map(len, taken)) == 180


@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_a_failure_ends_the_run_with_no_thread_left(error):
    def work(lane, task):
        team.wait(lane, 0)
        if task == 7:
            raise error(task)
        done.append(task)

    team, done, before = Team(3), [], threading.active_count()
    with pytest.raises(error, match="7"):
        team.run(1000, work)
    assert done == list(range(7)) and threading.active_count() == before


def test_only_the_calling_thread_ticks():
    callers = set()
    team = Team(3, lambda: callers.add(threading.current_thread()))
    team.run(50, lambda lane, task: team.wait(lane, 0))
    assert callers <= {threading.current_thread()}
