"""A broker of its own, with a listener for TLS with SASL, and one that wants a client certificate."""

import asyncio
import json
import shutil
import subprocess
from types import SimpleNamespace

import pytest

from streams.kafka.settings import KafkaSettings
from tests.kafka_support import LocalKafka, Worker, read_transitions
from tests.streams.kafka.weather import now, wind
from tests.support import free_port, keiho

pytestmark = pytest.mark.slow

PASSWORD = "correct-horse"


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("making a certificate needs openssl")
    folder = tmp_path_factory.mktemp("secured")
    key, certificate, both = folder / "key.pem", folder / "certificate.pem", folder / "both.pem"
    request = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=keiho -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", *request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True
    )
    both.write_text(key.read_text() + certificate.read_text())
    plain, sasl, mutual = (f"127.0.0.1:{free_port()}" for _ in range(3))
    listeners = f"PLAINTEXT://{plain},SASL_SSL://{sasl},SSL://{mutual}"
    local = LocalKafka(
        folder,
        f"listeners={listeners},@CONTROLLER@",
        f"advertised.listeners={listeners}",
        "listener.security.protocol.map=PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL,SSL:SSL",
        "sasl.enabled.mechanisms=PLAIN",
        "listener.name.sasl_ssl.plain.sasl.jaas.config="
        f'org.apache.kafka.common.security.plain.PlainLoginModule required user_keiho="{PASSWORD}";',
        "ssl.keystore.type=PEM",
        f"ssl.keystore.location={both}",
        "ssl.truststore.type=PEM",
        f"ssl.truststore.location={certificate}",
        "listener.name.ssl.ssl.client.auth=required",
        port=int(plain.rpartition(":")[2]),
    )
    sign_in = ["--tls-ca", certificate, "--sasl-username", "keiho", "--sasl-password", PASSWORD]
    worker = Worker(KafkaSettings(sasl), folder / "worker.log", *sign_in, "--log-level", "debug")
    try:
        worker.wait_while_running(lambda: worker.logged("waiting for the broker"), "the worker to wait")
        before = worker.get("/healthz"), worker.get("/readyz")
        with local:
            yield SimpleNamespace(**locals())
    finally:
        worker.kill()


def test_a_worker_waits_for_its_broker_and_works_over_tls_and_sasl(secured, tmp_path):
    assert secured.before == ((200, "ok\n"), (503, "waiting for the broker\n"))
    secured.worker.wait_until_ready()
    file = tmp_path / "wind.jsonl"
    file.write_text(json.dumps(wind(25, now())))
    identity = ["--tls-ca", secured.certificate, "--tls-cert", secured.certificate, "--tls-key", secured.key]
    result = keiho("publish", file, "--broker", secured.mutual, *identity)
    assert result.returncode == 0, result.stderr
    (transition,) = asyncio.run(read_transitions(KafkaSettings(secured.plain), 1))
    assert transition["level"] == "warning"
    assert PASSWORD not in secured.worker.log_text()

    result = keiho("replay", file, "--broker", secured.sasl, "--format", "jsonl", *secured.sign_in)
    assert result.returncode == 0 and "暴風警報" in result.stdout, result.stderr


def test_a_refusal_is_explained(secured):
    def complaint(*flags):
        result = keiho("tail", "--no-follow", "--broker", secured.sasl, "--broker-wait", 0, *flags)
        assert (
            result.returncode == 2 and "Traceback" not in result.stderr and "wrong-horse" not in result.stderr
        )
        return result.stderr

    assert "refused the SASL sign-in of keiho" in complaint(*secured.sign_in[:-1], "wrong-horse")
    assert "is not trusted" in complaint("--tls", *secured.sign_in[2:])
    assert "TLS or SASL" in complaint()
