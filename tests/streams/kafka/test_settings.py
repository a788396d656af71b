from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from streams.cli.flags.kafka import with_kafka, with_optional_kafka
from streams.kafka.settings import KafkaSettings


def settings_from(decorate, *arguments, **variables):
    got = []

    def command(kafka: KafkaSettings):
        got.append(kafka)

    app = typer.Typer()
    app.command()(decorate(command))
    result = CliRunner().invoke(app, arguments, env={"KEIHO_BROKER": None} | variables)
    return got[0] if got else result


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"broker": "localhost"}, "HOST:PORT"),
        ({"broker": "localhost:99999"}, "HOST:PORT"),
        ({"broker": "localhost:9092,"}, "HOST:PORT"),
        ({"prefix": "../keiho"}, "topic prefix"),
        ({"sasl_username": "keiho"}, "--sasl-password"),
        ({"sasl_mechanism": "GSSAPI"}, "SCRAM-SHA-512"),
        ({"tls_key": Path("key.pem")}, "--tls-cert"),
        ({"tls_ca": Path("absent.pem")}, "absent.pem"),
        ({"tls_cert": Path(__file__)}, "not a PEM certificate"),
    ],
)
def test_settings_that_cannot_work_are_refused_with_the_cause(given, cause):
    with pytest.raises(ValueError, match=cause):
        KafkaSettings(**given)


def test_a_password_is_never_shown():
    assert "hunter2" not in repr(KafkaSettings(sasl_username="keiho", sasl_password="hunter2"))
    result = settings_from(with_kafka, "--broker", "keiho:hunter2@localhost:9092")
    assert result.exit_code == 2 and "HOST:PORT" in result.output and "hunter2" not in result.output


def test_a_flag_wins_over_its_variable():
    settings = settings_from(
        with_kafka, "--prefix", "a", KEIHO_PREFIX="b", KEIHO_BROKER="[::1]:9093, localhost:9094"
    )
    assert (settings.transitions, settings.servers) == ("a.transitions", ["[::1]:9093", "localhost:9094"])


def test_an_optional_broker_has_no_default():
    assert settings_from(with_optional_kafka) is None
    assert settings_from(with_kafka).broker == "127.0.0.1:9092"
