<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="{{ title }}" tests="{{ cases|length }}" failures="{{ failures }}" errors="0" time="{{ seconds|fixed(3) }}">
    {% for case in cases %}
    {% set failed = case.findings|selectattr("fails")|list %}
    {% set remarks = case.findings|rejectattr("fails")|list %}
    <testcase classname="{{ case.group }}" name="{{ case.name }}" time="{{ case.seconds|fixed(3) }}">
      {% if failed %}
      <failure type="{{ failed[0].kind }}" message="{% for finding in failed %}{{ "; " if not loop.first }}{{ finding.kind }}: {{ finding.message }}{% endfor %}">{{ case.explanation }}</failure>
      {% endif %}
      {% if remarks %}
      <system-out>{% for finding in remarks %}{{ "; " if not loop.first }}{{ finding.kind }}: {{ finding.message }}{% endfor %}</system-out>
      {% endif %}
    </testcase>
    {% endfor %}
  </testsuite>
</testsuites>
