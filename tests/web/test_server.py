"""Who may talk to the bench, what they may say, and the options of the command."""

import asyncio
import json
import os
import re
import socket
from urllib.parse import urlsplit

import aiohttp
import pytest
from browser import bench

from chronoskop.drivers.guidance.wording import Instruction
from chronoskop.web.server import LONGEST_MESSAGE
from chronoskop.web.stage import Stage


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    if os.name != "posix":
        pytest.skip("the bench is ended by a signal")
    with bench(tmp_path_factory.mktemp("bench")) as printed:
        yield printed


def with_client(talk):
    async def run():
        async with aiohttp.ClientSession() as client:
            return await asyncio.wait_for(talk(client), 30)

    return asyncio.run(run())


def status_of(url, **headers):
    async def get(client):
        async with client.get(url, headers=headers) as response:
            return response.status

    return with_client(get)


def test_only_the_whole_address_opens_the_page(address):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{20,}/", address)
    root = f"http://{urlsplit(address).netloc}"
    assert [status_of(address + name) for name in ("", "scene/view.js", "other.js")] == [
        200,
        200,
        404,
    ]
    for url in (f"{root}/", f"{root}/wrong/", f"{root}/wrong/socket", f"{root}/é/certificate"):
        assert status_of(url) == 403
    assert status_of(address, Origin=root) == 200
    assert status_of(address, Origin="http://elsewhere.example") == 403
    assert status_of(address + "socket", Origin="null") == 403
    assert status_of(address, Host="elsewhere.example") == 403


def test_nonsense_is_dropped_and_a_long_message_ends_the_connection(address):
    nonsense = [
        "[",
        "7",
        '{"do": "start", "job": "calibrate"}',  # one is running
        '{"do": "answer", "prompt": -1, "text": "q"}',
        '{"do": "touch", "part": "arc", "setting": "1°", "steps": 1e9}',
        '{"do": "touch", "part": "nothing", "setting": ""}',
        '{"do": "play", "pace_s": NaN}',
    ]

    async def talk(client):
        async with client.ws_connect(address + "socket") as connection:
            for text in nonsense:
                await connection.send_str(text)
            async for message in connection:
                state = json.loads(message.data)
                if (
                    "tab" in state
                    and state["tab"]["heard"] == len(nonsense)
                    and state["prompt"]["open"]
                ):
                    break
            await connection.send_str(" " * (LONGEST_MESSAGE + 1))
            async for _ in connection:
                pass
            return state, connection.close_code

    state, code = with_client(talk)
    assert (state["prompt"]["number"], state["readings"]["arc"]["text"]) == (1, "48°00.00′")
    assert (state["truth"], code) == (None, aiohttp.WSCloseCode.MESSAGE_TOO_BIG)


def test_an_answer_counts_once_and_only_for_its_own_prompt():
    stage = Stage(lambda: None)
    stage.instruct(Instruction("First."))
    stage.offer({"Enter": "done"})
    first = stage.prompt.number
    assert [stage.answer(first, "\n"), stage.answer(first, "q")] == [True, False]
    assert stage.key(0.0) == "\n"
    stage.instruct(Instruction("Second."))
    stage.offer({"Enter": "done"})
    assert not stage.answer(first, "\n")
    assert stage.key(0.0) is None


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--commission"], "needs a rig"),
        (["--check-only", "--refine"], "give one"),
        (["--rig", "missing.toml"], "missing.toml"),
        (["--rig", "rig.toml", "--seed", 1], "--seed is for the simulator"),
        (["--resume", "nowhere"], "holds no journal"),
        (["--resume", "nowhere", "--seed", 1], "does not fit"),
        (["--out", ".."], "is in use already"),
        (["--preset", "brass"], "there is no preset"),
    ],
)
def test_bad_options_are_refused_before_anything_is_served(cli, arguments, words):
    ran = cli("bench", "--no-browser", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_a_port_that_is_taken_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ran = cli("bench", "--no-browser", "--port", taken.getsockname()[1])
    assert (ran.status, "cannot be used" in ran.err) == (2, True)
