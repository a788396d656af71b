# For docker-compose.yml's `monitoring` profile. Add your Alertmanager under `alerting`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s
rule_files: [alerts.yml]
scrape_configs:
  - job_name: keiho
    dns_sd_configs:
      - {names: [worker, poll, deliver, serve], type: A, port: 9100}
