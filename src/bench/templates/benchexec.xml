<?xml version="1.0" encoding="UTF-8"?>
<benchmark tool="toolinfo.catprove" walltimelimit="{{ seconds }} s" memlimit="{{ bytes }} B">
  {% for run in runs %}
  <rundefinition name="{{ loop.index }}-{{ run.name }}">
    {% for option in run.options %}
    <option name="{{ option }}"/>
    {% endfor %}
  </rundefinition>
  {% endfor %}
  <tasks name="suite">
    {% for task in tasks %}
    <include>{{ task }}</include>
    {% endfor %}
    <propertyfile>{{ property }}</propertyfile>
  </tasks>
  <columns>
    <column title="verdict">verdict</column>
    <column title="solver time">solver_seconds</column>
    <column title="branches">branches</column>
    <column title="queries">queries</column>
  </columns>
</benchmark>
