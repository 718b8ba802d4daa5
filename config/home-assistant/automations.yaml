# Example automations for a station named "bedside". Home Assistant finds the entities by itself, through MQTT.
# Put in your own phone (notify.mobile_app_phone) and lamp (light.bedside_lamp).

- id: beckon_call
  alias: "Beckon: notify a phone of each call"
  description: The station repeats a call until it is answered, and so does this. The tag keeps it to one notification.
  mode: queued
  triggers:
    - trigger: mqtt
      topic: beckon/+/alert
  conditions:
    - "{{ trigger.payload_json.state == 'open' }}"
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
          push:
            interruption-level: critical
          actions:
            - action: "BECKON/{{ trigger.topic.split('/')[1] }}/{{ trigger.payload_json.id }}"
              title: I am coming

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
        topic: "beckon/{{ trigger.event.data.action.split('/')[1] }}/command/acknowledge"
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
  alias: "Beckon: the station is offline"
  triggers:
    - trigger: state
      entity_id: sensor.beckon_bedside_state
      to: unavailable
      for:
        seconds: 15
  actions:
    - action: notify.mobile_app_phone
      data:
        title: "bedside: the station is offline"
        message: The patient cannot call. Go and see them.
        data:
          ttl: 0
          priority: high
