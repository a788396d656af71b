"""The first contact with a broker: wait for one that is starting, and explain one that refuses."""

import asyncio
import logging
import ssl
import time
from collections.abc import Iterator
from contextlib import contextmanager

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import create_conn, get_ip_port_afi

from streams.errors import BrokerError
from streams.kafka.settings import KafkaSettings

log = logging.getLogger(__name__)

_REFUSALS = (
    errors.AuthenticationFailedError,
    errors.SaslAuthenticationFailed,
    errors.UnsupportedSaslMechanismError,
    errors.IllegalSaslStateError,
)


def explain(error: BaseException) -> str:
    """A client's error in an operator's words."""
    if isinstance(error, errors.TopicAuthorizationFailedError):
        return f"the ACLs refuse this account the topic {', '.join(map(str, error.args))}"
    if isinstance(error, errors.GroupAuthorizationFailedError):
        return f"the ACLs refuse this account Read on the group {', '.join(map(str, error.args))}"
    if isinstance(error, errors.MessageSizeTooLargeError):
        return "the broker refuses a record of this size: lower --max-record-bytes to its limit"
    return str(error) or "it did not answer in time"


@contextmanager
def own_cancellations_only() -> Iterator[None]:
    """aiokafka lets cancellations of its own escape when it loses its broker. They become ConnectionError.

    Otherwise the task would end without a word, and its service would look well and hear nothing.
    """
    try:
        yield
    except asyncio.CancelledError:
        task = asyncio.current_task()
        if task is None or task.cancelling():
            raise
        raise ConnectionError("the connection to the broker was lost") from None


async def connect(settings: KafkaSettings, patience: float) -> AIOKafkaAdminClient:
    """A started admin client. Raises BrokerError at a refusal, or when the wait is over."""
    started = time.monotonic()
    limit = patience if settings.wait is None else settings.wait
    mention_at = started + 1
    while True:
        trouble = await _why_unreachable(settings)
        if trouble is None:
            admin = AIOKafkaAdminClient(**settings.failover_options())
            try:
                await admin.start()
                if (await admin.describe_cluster())["brokers"]:
                    return admin
                trouble = "it is still starting"
            except (errors.KafkaError, OSError) as error:
                trouble = str(error)
            await admin.close()
        if time.monotonic() - started >= limit:
            raise BrokerError(f"no Kafka broker answers at {settings.broker}: {trouble}")
        if time.monotonic() >= mention_at:
            log.warning("waiting for the broker at %s: %s", settings.broker, trouble)
            mention_at = time.monotonic() + 30
        await asyncio.sleep(0.3)


async def _why_unreachable(settings: KafkaSettings) -> str | None:
    """Why no broker lets us in, if none does. aiokafka's clients only say that they could not connect."""
    options = settings.failover_options()
    trouble = None
    for address in options.pop("bootstrap_servers"):
        host, port, _ = get_ip_port_afi(address)
        try:
            connection = await create_conn(host, port, **options)
        except ssl.SSLCertVerificationError as error:
            raise BrokerError(
                f"the certificate of {address} is not trusted: {error.verify_message} (see --tls-ca)"
            ) from None
        except _REFUSALS as error:
            raise BrokerError(
                f"{address} refused the SASL sign-in of {settings.sasl_username}: {error}"
            ) from None
        except ConnectionRefusedError:
            trouble = "nothing listens there"
        except (errors.KafkaError, ConnectionError, ssl.SSLError, TimeoutError):
            trouble = "it hung up or kept silent; it may be starting, or want other TLS or SASL settings"
        except OSError as error:
            trouble = error.strerror or str(error)
        else:
            connection.close()
            return None
    return trouble
