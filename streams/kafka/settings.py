"""Where the broker is, how to sign in, and what the topics are called."""

import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from streams.errors import BrokerError as BrokerError  # where released programs look for it

SASL_MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")
# Room for a national grid, or for an office's criteria with its grid annexes.
MAX_RECORD_BYTES = 48 * 2**20
MIN_RECORD_BYTES = 2**16  # a status must fit in one
MAX_BUNDLE_BYTES = 64 * 2**20
# On what a replay writes to the public topics: the name of its run.
RUN_HEADER = "keiho-run"

_ADDRESS = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+):(?P<port>[0-9]{1,5})")
_PREFIX = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,149}")


class _TopicName:
    """An attribute that names a topic: `office_log` is `PREFIX.office-log`."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._suffix = name.replace("_", "-")

    def __get__(self, settings: "KafkaSettings | None", owner: "type[KafkaSettings]") -> str:
        return f"{(settings or owner).prefix}.{self._suffix}"


@dataclass(frozen=True)
class KafkaSettings:
    """The broker, the sign-in and the topics' names. Raises ValueError for settings that cannot work."""

    broker: str = "127.0.0.1:9092"  # several are separated by commas
    prefix: str = "keiho"
    tls: bool = False  # implied by any of the three files
    tls_ca: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    sasl_mechanism: str | None = None  # PLAIN if only a user is given
    sasl_username: str | None = None
    sasl_password: str | None = field(default=None, repr=False)
    wait: float | None = None  # seconds to wait for a silent broker; None leaves it to the caller
    replication: int | None = None  # of new topics; None is three, or as many as there are brokers
    max_record_bytes: int = MAX_RECORD_BYTES  # of new topics; larger values are written in parts
    timeout: float = 5  # seconds until a broker that is silent is passed over for another

    observations = _TopicName()
    forecasts = _TopicName()
    criteria = _TopicName()
    transitions = _TopicName()
    rejected = _TopicName()
    status = _TopicName()
    official = _TopicName()
    office_log = _TopicName()
    office_criteria = _TopicName()
    office_state = _TopicName()

    def __post_init__(self) -> None:
        for address in self.servers:
            match = _ADDRESS.fullmatch(address)
            if not match or not 0 < int(match["port"]) < 65536:
                # What stands before an @ may be a password.
                raise ValueError(f"the broker is given as HOST:PORT, not {address.rpartition('@')[2]!r}")
        if not _PREFIX.fullmatch(self.prefix):
            raise ValueError(f"a topic prefix is up to 150 letters, digits and ._- and not {self.prefix!r}")
        if self.sasl_mechanism and self.sasl_mechanism.upper() not in SASL_MECHANISMS:
            raise ValueError(
                f"the SASL mechanism is one of {', '.join(SASL_MECHANISMS)}, not {self.sasl_mechanism!r}"
            )
        signs_in = self.sasl_mechanism or self.sasl_username or self.sasl_password
        if signs_in and not (self.sasl_username and self.sasl_password):
            raise ValueError("SASL needs both --sasl-username and --sasl-password (KEIHO_SASL_PASSWORD)")
        if self.tls_key and not self.tls_cert:
            raise ValueError("--tls-key needs --tls-cert")
        if self.max_record_bytes < MIN_RECORD_BYTES:
            raise ValueError(f"--max-record-bytes is at least {MIN_RECORD_BYTES}")
        self.ssl_context()

    @property
    def servers(self) -> list[str]:
        return [address.strip() for address in self.broker.split(",")]

    @property
    def routed_topics(self) -> tuple[str, ...]:
        return self.observations, self.forecasts, self.criteria

    @property
    def office_topics(self) -> tuple[str, ...]:
        return self.office_log, self.office_criteria, self.office_state

    @property
    def worker_topics(self) -> tuple[str, ...]:
        """All that a worker reads or writes."""
        return *self.routed_topics, self.transitions, self.rejected, self.status, *self.office_topics

    @property
    def internal_record_bytes(self) -> int:
        """Only workers read the office topics, so records there can always be small, and quick to send."""
        return min(self.max_record_bytes, 10**6)

    def copies(self, brokers: int) -> int:
        """How many copies a topic should have, with so many brokers up."""
        return self.replication or min(3, max(brokers, len(set(self.servers))))

    @property
    def worker_group(self) -> str:
        return f"{self.prefix}.workers"

    def ssl_context(self) -> ssl.SSLContext | None:
        if not (self.tls or self.tls_ca or self.tls_cert):
            return None
        try:
            context = ssl.create_default_context(cafile=self.tls_ca)
        except OSError as error:
            raise ValueError(f"{self.tls_ca}: no PEM certificate could be read ({error.strerror})") from None
        if self.tls_cert:
            try:
                # With no password given, OpenSSL would prompt for an encrypted key's.
                context.load_cert_chain(self.tls_cert, self.tls_key, password="")
            except OSError as error:
                raise ValueError(
                    f"{self.tls_cert}: not a PEM certificate with an unencrypted key ({error.strerror})"
                ) from None
        return context

    def client_options(self) -> dict[str, Any]:
        """Keyword arguments for any aiokafka client."""
        context = self.ssl_context()
        options: dict[str, Any] = {
            "bootstrap_servers": self.servers,
            "security_protocol": "SSL" if context else "PLAINTEXT",
            "ssl_context": context,
        }
        if self.sasl_username:
            options |= {
                "security_protocol": "SASL_SSL" if context else "SASL_PLAINTEXT",
                "sasl_mechanism": (self.sasl_mechanism or "PLAIN").upper(),
                "sasl_plain_username": self.sasl_username,
                "sasl_plain_password": self.sasl_password,
            }
        return options

    def failover_options(self) -> dict[str, Any]:
        """For a service's client: aiokafka waits out a hung broker several times before it tries another."""
        return self.client_options() | {"request_timeout_ms": int(self.timeout * 1000)}

    def producer_options(self) -> dict[str, Any]:
        """For a producer whose records are replicated when acknowledged, and stay in order over retries."""
        return self.client_options() | {"enable_idempotence": True, "max_request_size": MAX_RECORD_BYTES}
