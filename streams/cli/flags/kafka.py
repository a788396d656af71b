"""The flags that commands share, given by a decorator.

    @with_kafka
    @with_service
    def command(file: Path, kafka: KafkaSettings, service: ServiceOptions) -> None: ...

`with_optional_kafka` passes None when no broker is named.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from streams.cli.flags import option, refuse
from streams.errors import BrokerError
from streams.kafka.settings import SASL_MECHANISMS, KafkaSettings
from streams.service import LogFormat, LogLevel, ServiceOptions

Command = Callable[..., Any]

_option = functools.partial(option, rich_help_panel="Kafka")
_running = functools.partial(option, rich_help_panel="Running")


def _kafka(
    broker: Annotated[
        str | None, _option("broker", "Kafka's address; several with commas.", "HOST:PORT")
    ] = KafkaSettings.broker,
    prefix: Annotated[str, _option("prefix", "Start of every topic's name.")] = KafkaSettings.prefix,
    broker_wait: Annotated[
        float | None, _option("broker-wait", "Give up on a broker that is silent so long.", "SECONDS", min=0)
    ] = None,
    replication: Annotated[
        int | None, _option("replication", "Copies of new topics. Default: 3, or all brokers.", min=1)
    ] = None,
    max_record_bytes: Annotated[
        int, _option("max-record-bytes", "Record size of new topics. Larger values are written in parts.")
    ] = KafkaSettings.max_record_bytes,
    broker_timeout: Annotated[
        float, _option("broker-timeout", "Try another broker after so long.", "SECONDS", min=1, max=600)
    ] = KafkaSettings.timeout,
    tls: Annotated[bool, _option("tls", "Connect with TLS.")] = False,
    tls_ca: Annotated[Path | None, _option("tls-ca", "Certificates to trust (PEM). Implies --tls.")] = None,
    tls_cert: Annotated[Path | None, _option("tls-cert", "Client certificate (PEM). Implies --tls.")] = None,
    tls_key: Annotated[Path | None, _option("tls-key", "Its key (PEM), if in another file.")] = None,
    sasl_mechanism: Annotated[str | None, _option("sasl-mechanism", ", ".join(SASL_MECHANISMS) + ".")] = None,
    sasl_username: Annotated[str | None, _option("sasl-username", "SASL user.")] = None,
    sasl_password: Annotated[
        str | None, _option("sasl-password", "Its password. Prefer the variable: others can see flags.")
    ] = None,
) -> KafkaSettings | None:
    if broker is None:
        return None
    try:
        return KafkaSettings(
            broker=broker,
            prefix=prefix,
            wait=broker_wait,
            replication=replication,
            max_record_bytes=max_record_bytes,
            timeout=broker_timeout,
            tls=tls,
            tls_ca=tls_ca,
            tls_cert=tls_cert,
            tls_key=tls_key,
            sasl_mechanism=sasl_mechanism,
            sasl_username=sasl_username,
            sasl_password=sasl_password,
        )
    except ValueError as error:
        refuse(error)


def _service(
    health_port: Annotated[
        int | None, _running("health-port", "Serve /healthz, /readyz and /metrics here.", min=1, max=65535)
    ] = None,
    health_host: Annotated[
        str, _running("health-host", "The address for --health-port.")
    ] = ServiceOptions.health_host,
    log_level: Annotated[
        LogLevel, _running("log-level", "The least that is logged.", case_sensitive=False)
    ] = ServiceOptions.log_level,
    log_format: Annotated[
        LogFormat, _running("log-format", "auto is text on a terminal and JSON elsewhere.")
    ] = ServiceOptions.log_format,
) -> ServiceOptions:
    return ServiceOptions(health_port, health_host, log_level, log_format)


def with_flags(command: Command, name: str, build: Command, **defaults: Any) -> Command:
    """Put `build`'s parameters in place of the parameter `name`, which gets what `build` returns."""
    flags = inspect.signature(build).parameters
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [
        parameter.replace(
            kind=parameter.KEYWORD_ONLY, default=defaults.get(parameter.name, parameter.default)
        )
        for parameter in (*own.values(), *flags.values())
        if parameter.name != name
    ]

    @functools.wraps(command)
    def expanded(**arguments: Any) -> Any:
        built = build(**{flag: arguments.pop(flag) for flag in flags})
        try:
            return command(**arguments, **{name: built})
        except BrokerError as error:
            refuse(error)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return expanded


def with_kafka(command: Command) -> Command:
    """Fill the parameter `kafka: KafkaSettings`. A BrokerError gives its message and exit status 2."""
    return with_flags(command, "kafka", _kafka)


def with_optional_kafka(command: Command) -> Command:
    """Fill the parameter `kafka: KafkaSettings | None`."""
    return with_flags(command, "kafka", _kafka, broker=None)


def with_service(command: Command) -> Command:
    """Fill the parameter `service: ServiceOptions`."""
    return with_flags(command, "service", _service)
