"""The Python side of a page's worker: a conversation for each figure, and no threads.

page/worker.js calls `step` over and over, and between two calls passes on whatever the page has sent.
"""

import json
import pickle
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from stableviz.app.conversation import Conversation
from stableviz.app.messages import Message
from stableviz.app.scheduler import Job, Scheduler

Post = Callable[[int, str, list[bytes]], None]


class Host:
    """`post(figure, message, buffers)` carries a message to the page, as JSON."""

    def __init__(self, recipes: Sequence[bytes], post: Post) -> None:
        self._recipes, self._post = recipes, post
        self._conversations: dict[int, Conversation] = {}
        self._turns = deque[_Stepper]()  # The figures that have a job, in the order of their next steps.
        self._silent = False

    def receive(self, figure: int, text: str) -> None:
        self._conversation(figure).receive(json.loads(text))

    def adopt(self, figure: int, hello: str) -> None:
        """Takes a hello that the page has answered itself, with the frame that was prepared for it."""
        self._silent = True
        try:
            self.receive(figure, hello)
        finally:
            self._silent = False
        conversation = self._conversation(figure)
        conversation.stop()
        if len(self._recipes) == 1:  # among many figures, it would only delay the one that is moved
            conversation.warm_up()

    def step(self) -> bool:
        """Does one piece of work, such as a frame. Returns whether there is more."""
        if self._turns and (stepper := self._turns.popleft()).advance():
            self._turns.append(stepper)
        return bool(self._turns)

    def _conversation(self, figure: int) -> Conversation:
        if figure not in self._conversations:
            schema, state = pickle.loads(self._recipes[figure])
            scheduler = partial(_Stepper, self._turns)
            self._conversations[figure] = Conversation(schema, state, partial(self._send, figure), scheduler)
        return self._conversations[figure]

    def _send(self, figure: int, message: Message, buffers: list[bytes]) -> None:
        if not self._silent:
            self._post(figure, json.dumps(message), buffers)


class _Stepper(Scheduler):
    """A scheduler whose job moves only when it is told to. A new job goes ahead of every running one."""

    def __init__(self, turns: "deque[_Stepper]", on_error: Callable[[Exception], None]) -> None:
        super().__init__(on_error)
        self._turns = turns
        self._job: Job = iter(())

    def submit(self, job: Job) -> None:
        self.cancel()
        self._job = job
        self._turns.appendleft(self)

    def cancel(self) -> None:
        self._job = iter(())
        if self in self._turns:
            self._turns.remove(self)

    def falls_behind(self, seconds: float) -> bool:
        """No message can arrive during a step, so a drag is taken to go on. Its pause gets the readouts."""
        return True

    def advance(self) -> bool:
        """Runs the job to its next yield. Returns whether it has more to do."""
        try:
            next(self._job)
        except StopIteration:
            return False
        except Exception as error:
            self._on_error(error)
            return False
        return True
