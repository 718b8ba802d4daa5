# Example automations for a station named "bedside". Home Assistant finds the entities by itself, through MQTT.
# Put in your own phone (notify.mobile_app_phone) and lamp (light.bedside_lamp).

- id: beckon_call
  alias: "Beckon: ring a phone for each call"
  description: The station repeats a call until it is answered, and so does this. The tag keeps it to one notification.
  mode: queued
  triggers:
    - trigger: mqtt
      topic: beckon/+/alert
  conditions:
    - "{{ trigger.payload_json.state == 'open' }}"
    - "{{ trigger.payload_json.urgent or trigger.payload_json.kind == 'test' }}"
  actions:
    - action: notify.mobile_app_phone
      data:
        title: "{{ trigger.payload_json.station }}: {{ trigger.payload_json.name }}"
        message: "{{ trigger.payload_json.advice }}"
        data:
          tag: "beckon-{{ trigger.payload_json.id }}"
          ttl: 0
          priority: high
          channel: alarm_stream
          push: { interruption-level: critical, sound: { name: default, critical: 1, volume: 1.0 } }
          actions:
            - action: "BECKON/{{ trigger.topic.split('/')[1] }}/{{ trigger.payload_json.id }}/acknowledge"
              title: I am coming

- id: beckon_minor
  alias: "Beckon: mention a minor fault, at most once in four hours"
  description: A phone may get only 500 notifications a day, and those are for calls.
  mode: single
  max_exceeded: silent
  triggers:
    - trigger: mqtt
      topic: beckon/+/alert
  conditions:
    - "{{ trigger.payload_json.state == 'open' and trigger.payload_json.kind == 'fault' and not trigger.payload_json.urgent }}"
    - "{{ trigger.payload_json.label != 'cap' }}"
  actions:
    - action: notify.mobile_app_phone
      data:
        title: "{{ trigger.payload_json.station }}: {{ trigger.payload_json.name }}"
        message: "{{ trigger.payload_json.advice }}"
    - delay: { hours: 4 }

- id: beckon_cap
  alias: "Beckon: remind us to put the cap back on"
  mode: single
  max_exceeded: silent
  triggers:
    - trigger: mqtt
      topic: beckon/+/alert
  conditions:
    - "{{ trigger.payload_json.state == 'open' and trigger.payload_json.label == 'cap' }}"
  actions:
    - action: notify.mobile_app_phone
      data:
        title: "{{ trigger.payload_json.station }}: {{ trigger.payload_json.name }}"
        message: "{{ trigger.payload_json.advice }}"
    - delay: { minutes: 10 }

- id: beckon_coming
  alias: "Beckon: after an answer, offer to say that you have arrived"
  mode: queued
  triggers:
    - trigger: mqtt
      topic: beckon/+/alert
  conditions:
    - "{{ trigger.payload_json.state == 'acknowledged' and trigger.payload_json.urgent }}"
    - "{{ 'arrived' not in trigger.payload_json }}"
  actions:
    - action: notify.mobile_app_phone
      data:
        title: "{{ trigger.payload_json.station }}: {{ trigger.payload_json.name }}"
        message: Someone is coming. Unless they arrive, the station calls again.
        data:
          tag: "beckon-{{ trigger.payload_json.id }}"
          actions:
            - action: "BECKON/{{ trigger.topic.split('/')[1] }}/{{ trigger.payload_json.id }}/arrived"
              title: I am here

- id: beckon_taken_back
  alias: "Beckon: say that the patient took a call back"
  description: The tag puts this in the place of the call's own notification.
  mode: queued
  triggers:
    - trigger: mqtt
      topic: beckon/+/alert
  conditions:
    - "{{ trigger.payload_json.cancelled | default(false) }}"
  actions:
    - action: notify.mobile_app_phone
      data:
        title: "{{ trigger.payload_json.station }}: {{ trigger.payload_json.name }}"
        message: "{{ trigger.payload_json.because }}"
        data:
          tag: "beckon-{{ trigger.payload_json.id }}"

- id: beckon_answer
  alias: "Beckon: answer a call from the notification"
  mode: queued
  triggers:
    - trigger: event
      event_type: mobile_app_notification_action
  conditions:
    - "{{ trigger.event.data.action.startswith('BECKON/') }}"
  actions:
    - action: mqtt.publish
      data:
        topic: "beckon/{{ trigger.event.data.action.split('/')[1] }}/command/{{ trigger.event.data.action.split('/')[3] }}"
        payload: "{{ {'id': trigger.event.data.action.split('/')[2]} | tojson }}"
        qos: 1

- id: beckon_lamp
  alias: "Beckon: switch the lamp"
  description: Give the lamp an action with confirm = true in Beckon's settings, so that the patient is asked first.
  triggers:
    - trigger: state
      entity_id: event.beckon_bedside_selection
  conditions:
    - "{{ trigger.to_state.attributes.label | default('') == 'lamp' }}"
    # A resent selection has the same id, and a station that comes back online shows its last one again.
    - "{{ trigger.from_state is not none and trigger.from_state.state != 'unavailable' }}"
    - "{{ trigger.to_state.attributes.id != trigger.from_state.attributes.id | default('') }}"
  actions:
    - action: light.toggle
      target:
        entity_id: light.bedside_lamp

- id: beckon_offline
  alias: "Beckon: ring until the station is back online"
  mode: single
  max_exceeded: silent
  triggers:
    - trigger: state
      entity_id: sensor.beckon_bedside_state
      to: unavailable
      for:
        seconds: 15
    - trigger: time_pattern  # for a station that was already away when Home Assistant started
      minutes: /5
  actions:
    - repeat:
        while:
          - condition: state
            entity_id: sensor.beckon_bedside_state
            state: unavailable
            for:
              seconds: 10
        sequence:
          - action: notify.mobile_app_phone
            data:
              title: "bedside: the station is offline"
              message: The patient cannot call. Go and see them.
              data:
                tag: beckon-offline
                ttl: 0
                priority: high
                channel: alarm_stream
                push: { interruption-level: critical, sound: { name: default, critical: 1, volume: 1.0 } }
          - delay:
              minutes: "{{ 1 if repeat.index < 10 else 10 }}"
