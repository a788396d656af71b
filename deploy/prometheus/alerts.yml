# `page` means that warnings may be going unheard. `ticket` can wait for the morning.
groups:
  - name: keiho-services
    rules:
      - alert: KeihoServiceMissing
        # A dead container drops out of discovery, so `up` would never show it.
        expr: >-
          absent(keiho_ready{service="worker"}) or absent(keiho_ready{service="poll"})
          or absent(keiho_ready{service="deliver"}) or absent(keiho_ready{service="serve"})
        for: 2m
        labels: {severity: page}
        annotations: {summary: "No keiho {{ $labels.service }} is running."}
      - alert: KeihoNotReady
        expr: keiho_ready == 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "keiho {{ $labels.service }} is not ready; its /readyz says why."}

  - name: keiho-workers
    rules:
      - alert: KeihoNobodyRoutes
        expr: sum(keiho_routing) == 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: No worker is reading the input.}
      - alert: KeihoClockBehind
        expr: time() - max by (office) (keiho_office_clock_timestamp_seconds) > 120
        for: 3m
        labels: {severity: page}
        annotations: {summary: "Office {{ $labels.office }} is behind the clock, so lead times fall due late."}
      - alert: KeihoLagging
        expr: sum by (topic) (keiho_lag_records) > 1000
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Records are piling up on {{ $labels.topic }}."}
      - alert: KeihoNoInput
        # The second half is for workers that have heard nothing since they started.
        expr: min(keiho_input_age_seconds) > 1800 or (sum(keiho_routing) > 0 unless count(keiho_input_age_seconds))
        for: 15m
        labels: {severity: page}
        annotations: {summary: No source is sending recent input.}
      - alert: KeihoSourceSilent
        # Each source that has sent regularly, alone. The ranges remember it over a restart of the workers.
        # Flood telegrams come only with a flood.
        expr: >-
          (
            time() - max by (source, kind) (max_over_time(keiho_input_newest_timestamp_seconds{kind="observation"}[2d])) > 90 * 60
            or time() - max by (source, kind) (max_over_time(keiho_input_newest_timestamp_seconds{kind="grid"}[2d])) > 4 * 3600
            or time() - max by (source, kind) (max_over_time(keiho_input_newest_timestamp_seconds{kind="forecast"}[2d])) > 13 * 3600
          )
          and sum by (source, kind) (changes(keiho_input_newest_timestamp_seconds{source!~"jma-vxko.*"}[2d])) >= 3
        for: 5m
        labels: {severity: page}
        annotations: {summary: "The source {{ $labels.source }} has stopped sending {{ $labels.kind }}s."}
      - alert: KeihoTransactionOpen
        expr: keiho_transaction_open_seconds > 60
        labels: {severity: page}
        annotations: {summary: "A producer's open transaction holds up {{ $labels.topic }}, and the clock with it."}
      - alert: KeihoTooFewCopies
        expr: min by (topic) (keiho_topic_copies) < scalar(max(keiho_topic_copies_wanted))
        for: 15m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.topic }} has only {{ $value }} copies in sync."}
      - alert: KeihoCriteriaAboutToChange
        expr: min by (office, version) (keiho_office_criteria_waiting_timestamp_seconds) - time() < 3 * 86400
        labels: {severity: ticket}
        annotations: {summary: "Version {{ $labels.version }} takes over in office {{ $labels.office }} within three days."}
      - alert: KeihoEngineFailed
        expr: sum(increase(keiho_engine_failures_total[15m])) > 0
        labels: {severity: page}
        annotations: {summary: The engine failed on some input; see keiho tail --rejected.}
      - alert: KeihoInputRejected
        expr: sum(increase(keiho_rejected_total[15m])) > 0
        labels: {severity: ticket}
        annotations: {summary: Input was rejected; see keiho tail --rejected.}

  - name: keiho-feeds
    rules:
      - alert: KeihoFeedStale
        expr: keiho_feed_stale == 1
        for: 5m
        labels: {severity: page}
        annotations: {summary: "The feed {{ $labels.feed }} has stopped moving."}
      - alert: KeihoFeedFailing
        expr: keiho_feed_up == 0
        for: 15m
        labels: {severity: ticket}
        annotations: {summary: "Polls of {{ $labels.feed }} are failing."}
      - alert: KeihoFeedLosingData
        expr: increase(keiho_feed_lost_total[1h]) + increase(keiho_feed_rejected_total[1h]) > 0
        labels: {severity: ticket}
        annotations: {summary: "Some of {{ $labels.feed }} was unreadable or given up; the poller's log says what."}

  - name: keiho-delivery
    rules:
      - alert: KeihoDeliveryFailing
        expr: keiho_delivery_failing_seconds > 600
        labels: {severity: page}
        annotations: {summary: A subscriber has been unreachable for over ten minutes.}
      - alert: KeihoDeliveryLagging
        expr: keiho_delivery_lag_records > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: Transitions are waiting to be queued for subscribers.}
      - alert: KeihoDeliveryGivenUp
        expr: sum by (cause) (increase(keiho_delivery_given_up_total[1h])) > 0
        labels: {severity: ticket}
        annotations: {summary: "Deliveries were given up as {{ $labels.cause }}."}
      - alert: KeihoSubscribersFileRefused
        expr: keiho_delivery_subscribers_file_ok == 0
        for: 2m
        labels: {severity: ticket}
        annotations: {summary: "An edit of the subscribers file was refused, and the old one is in force."}
      - alert: KeihoCapNotWritten
        expr: keiho_delivery_cap_ok == 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: The CAP folder cannot be written.}
      - alert: KeihoDeliveryTopicUnread
        expr: keiho_delivery_topic_ok == 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: "keiho deliver cannot read the topic {{ $labels.topic }}."}
      - alert: KeihoHazardBlind
        expr: keiho_delivery_blind_areas unless keiho_delivery_blind_areas <= keiho_delivery_blind_areas offset 1d
        for: 5m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.hazard }} is no longer evaluated in part of office {{ $labels.office }}."}
      - alert: KeihoLevelsReconciled
        expr: increase(keiho_delivery_reconciled_total[1h]) > 0
        labels: {severity: page}
        annotations: {summary: Levels were withdrawn or sent late because transitions or state were lost.}
      - alert: KeihoHeartbeatWithheld
        expr: keiho_delivery_heartbeat_ok == 0
        for: 5m
        labels: {severity: ticket}
        annotations: {summary: No heartbeat reaches the dead-man's switch.}

  - name: keiho-board
    rules:
      - alert: KeihoAreasSilent
        expr: max(keiho_board_silent_areas) > 0
        for: 5m
        labels: {severity: page}
        annotations: {summary: No worker has reported on some municipalities lately.}
