import asyncio

from streams.delivery.limiter import ConcurrencyLimiter


async def starts(hosts, answering):
    """The hosts, in the order in which their attempts start."""
    limiter, started, done = ConcurrencyLimiter(10_000), [], asyncio.Event()

    def attempt_at(host):
        async def attempt():
            started.append(host)
            if answering(host, started):
                limiter.answered(host)
            if len(started) == len(hosts):
                done.set()

        return attempt

    for host in hosts:
        limiter.admit(attempt_at(host), failing=False, host=host)
    await asyncio.wait_for(done.wait(), 30)
    await limiter.close(1)
    return started


async def test_a_host_that_never_answers_goes_last_and_is_still_tried_for_everyone():
    started = await starts(["dead", "well"] * 1000, lambda host, _: host == "well")
    assert started == ["dead", "well"] * 256 + ["well"] * 744 + ["dead"] * 744


async def test_hosts_that_answer_keep_their_order():
    hosts = ["one", "other"] * 1000
    assert await starts(hosts, lambda *_: True) == hosts


async def test_a_host_that_answers_at_last_has_its_place_back():
    started = await starts(
        ["slow", "well"] * 1000, lambda host, so_far: host == "well" or so_far.count("slow") >= 256
    )
    assert started[:1500].count("slow") > 600
