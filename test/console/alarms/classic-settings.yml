# Every key of the classic form.
rules:
  slow_rule:
    metrics-name: service_resp_time
    op: '>'
    threshold: 400
    period: 6
    count: 2
    message: 服务 {name} 很慢, "100%" sûr
    tags:
      level: WARNING
  failing_rule:
    metrics-name: service_sla
    op: <
    threshold: 9000
    period: 6
    only-as-condition: true
  tail_rule:
    metrics-name: service_percentile
    op: '>='
    threshold: 300, -, 900, 800, 1500
    period: 6
    count: 3
  idle_rule:
    metrics-name: endpoint_cpm
    op: '='
    threshold: 1
    silence-period: 0
    include-names: [GET:/cart in shop, 'yes']
    exclude-names:
      - GET:/health in shop
    include-names-regex: (?i)get:.*
    exclude-names-regex: .*\Q.png\E in .*
  queue_rule:
    metrics-name: meter_queue_depth
    op: <=
    threshold: 7
    include-labels: [mail]
    exclude-labels: ['404']
    include-labels-regex: m.*
    exclude-labels-regex: .*test
  restart_rule:
    metrics-name: Shutdown
    op: '=='
    threshold: 1
composite-rules:
  outage_rule:
    expression: failing_rule && (slow_rule || tail_rule)
    message: Outage of {name}
    tags:
      level: CRITICAL
webhooks:
  - http://user:SECRET@127.0.0.1:9001/SECRET?key=SECRET
gRPCHook:
  target_host: 127.0.0.1
  target_port: 9002
slackHooks:
  textTemplate: '{"text": "%s"}'
  webhooks: [http://127.0.0.1:9003/SECRET]
wechatHooks:
  textTemplate: |-
    {"msgtype": "text",
     "text": {"content": "告警\n%s"}}
  webhooks: [http://127.0.0.1:9004/?key=SECRET]
dingtalkHooks:
  textTemplate: '{"msgtype": "text", "text": {"content": "%s"}}'
  webhooks:
    - url: http://127.0.0.1:9005/?access_token=SECRET
      secret: SECRET
feishuHooks:
  textTemplate: '{"msg_type": "text", "content": {"text": "%s"}}'
  webhooks:
    - url: http://127.0.0.1:9006/SECRET
welinkHooks:
  textTemplate: 'Alarm: %s'
  webhooks:
    - client_id: app
      client_secret: SECRET
      access_token_url: http://127.0.0.1:9007/tickets
      message_url: http://127.0.0.1:9007/chat
      group_ids: one, two
