import threading

from fpatlas.cached import cached_property


class Study:
    def __init__(self, work):
        self.work = work

    @cached_property
    def result(self):
        return self.work()


def test_a_paused_calculation_does_not_hold_up_that_of_another_object():
    paused, answered, was_answered = threading.Event(), threading.Event(), []

    def pause():
        paused.set()
        was_answered.append(answered.wait(10))

    build = threading.Thread(target=lambda: Study(pause).result)
    build.start()
    paused.wait()
    request = Study(object)
    assert request.result is request.result
    answered.set()
    build.join()
    assert was_answered == [True]
