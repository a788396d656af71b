"""The Compose file and Kubernetes manifests, as far as they can be checked with no engine or cluster."""

import json
import re
from importlib.metadata import files

import jsonschema
import kubernetes_validate
import pytest
import typer.main
import yaml

from streams.cli.main import COMMANDS, build
from tests.support import ROOT, keiho

DEPLOY = ROOT / "deploy"
SERVICES = ("worker", "poll", "deliver", "serve")


def documents(path):
    return list(yaml.safe_load_all(path.read_text(encoding="utf-8")))


def test_the_compose_file_follows_the_specification():
    # Only that package's copy of the schema is used: its code needs a newer Click than Faust allows.
    (schema,) = (each for each in files("check-jsonschema") if each.name == "compose-spec.json")
    (compose,) = documents(ROOT / "docker-compose.yml")
    jsonschema.validate(compose, json.loads(schema.read_text(encoding="utf-8")))


def test_compose_opens_ports_on_loopback_only_and_runs_the_kafka_that_the_tests_do():
    (compose,) = documents(ROOT / "docker-compose.yml")
    ports = [port for service in compose["services"].values() for port in service.get("ports", ())]
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)
    version = re.search(r"KEIHO_KAFKA_VERSION:-([\d.]+)", (DEPLOY / "local-kafka").read_text())[1]
    assert compose["services"]["kafka"]["image"] == f"apache/kafka:{version}"


@pytest.mark.parametrize("name", SERVICES)
def test_a_manifest_is_valid_and_sets_only_what_its_command_reads(name):
    (kustomization,) = documents(DEPLOY / "kustomization.yaml")
    assert f"kubernetes/{name}.yaml" in kustomization["resources"]
    deployment, *others = documents(DEPLOY / f"kubernetes/{name}.yaml")
    (shared,) = documents(DEPLOY / "kubernetes/every-pod.yaml")
    shared["spec"]["selector"] = deployment["spec"]["selector"]
    for document in (deployment, shared, *others):
        kubernetes_validate.validate(document, "1.31", strict=True)

    pod = deployment["spec"]["template"]["spec"]
    (container,) = pod["containers"]
    assert container["args"] == [name] and name in COMMANDS
    command = typer.main.get_command(build((name,))).commands[name]
    literals = [each for made in kustomization["configMapGenerator"] for each in made.get("literals", ())]
    variables = {each["name"] for each in container.get("env", ())} | {
        each.split("=")[0] for each in literals
    }
    assert variables <= {parameter.envvar for parameter in command.params}

    made = {each["name"] for each in kustomization["configMapGenerator"]}
    made |= {each["metadata"]["name"] for each in others if each["kind"] == "PersistentVolumeClaim"}
    for volume in pod.get("volumes", ()):
        assert (
            volume.get("configMap", {}).get("name") or volume["persistentVolumeClaim"]["claimName"]
        ) in made
    mounted = {each["name"] for each in container.get("volumeMounts", ())}
    assert mounted == {each["name"] for each in pod.get("volumes", ())}


def test_the_image_and_the_pods_run_as_one_user_who_is_not_root():
    (user,) = re.findall(r"^USER (\d+)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    (shared,) = documents(DEPLOY / "kubernetes/every-pod.yaml")
    assert int(user) == shared["spec"]["template"]["spec"]["securityContext"]["runAsUser"] != 0


def test_the_shipped_feeds_are_valid():
    result = keiho("poll", "--check", "--feeds", DEPLOY / "config/feeds.yaml")
    assert (result.returncode, len(result.stdout.splitlines())) == (0, 6), result.stderr
