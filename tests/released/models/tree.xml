<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef name="Cooling">
  <define-fault-tree name="Cooling">
    <define-gate name="Top"><label>No cooling</label><or><gate name="Pumps"/><basic-event name="Valve"/></or></define-gate>
    <define-gate name="Pumps"><and><basic-event name="A"/><event name="B"/><house-event name="Summer"/></and></define-gate>
    <define-house-event name="Summer"><constant value="true"/></define-house-event>
  </define-fault-tree>
  <model-data>
    <define-parameter name="lambda" unit="hours-1"><float value="0.01"/></define-parameter>
    <define-basic-event name="A"><exponential><parameter name="lambda"/><system-mission-time/></exponential></define-basic-event>
    <define-basic-event name="B"><exponential><float value="0.02"/><system-mission-time/></exponential></define-basic-event>
    <define-basic-event name="Valve"><exponential><float value="0.001"/><system-mission-time/></exponential></define-basic-event>
  </model-data>
</opsa-mef>
