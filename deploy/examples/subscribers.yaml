# Who hears of what. See docs/delivery.md, and try it with:
#   keiho subscribers who --subscribers deploy/examples/subscribers.yaml 金沢市 wind warning
# `keiho deliver` rereads this file when it changes. ${NAME} comes from the environment.
subscribers:
  - name: port-office
    webhook:
      url: http://127.0.0.1:9000/hook
      secret: ${PORT_OFFICE_SECRET} # make one with `keiho subscribers secret`
    areas: [金沢市] # municipalities, regions or prefectures, by code or name; default all
    hazards: [wind, wave, storm_surge] # default all; wind includes snowstorm
    min_level: warning # default advisory
    modes: [live, replay] # default live only; `test` is drills

  # People are reached at any Apprise address:
  #
  # - name: noto-duty-room
  #   notify: slack://${SLACK_WEBHOOK_TOKENS}
  #   areas: [能登北部, 能登南部]
  #
  # - name: road-crews
  #   notify: line://${LINE_CHANNEL_TOKEN}/${LINE_USER_ID}
  #   areas: [岩手県]
  #   hazards: [heavy_snow, snowstorm, avalanche]
  #
  # - name: head-office
  #   notify: mailtos://alerts:${MAIL_PASSWORD}@mail.example.org?to=duty@example.org
  #   min_level: urgent
  #   language: en
