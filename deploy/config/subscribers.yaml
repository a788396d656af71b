# Nobody hears of anything until you add them. See docs/delivery.md and ../examples/subscribers.yaml.
subscribers: []
