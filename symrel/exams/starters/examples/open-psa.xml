<?xml version="1.0" encoding="UTF-8"?>
<!-- A fault tree in the Open-PSA format. -->
<!-- Try: symrel solve open-psa.xml unavailability cuts -->
<opsa-mef>
  <label>The emergency lights stay dark</label>

  <!-- The top event is the gate that no other refers to. Gates are and, or, atleast, not and more. -->
  <define-fault-tree name="Lights">
    <define-gate name="Dark">
      <or>
        <basic-event name="Switch"/>
        <gate name="NoBattery"/>
      </or>
    </define-gate>
    <define-gate name="NoBattery">
      <and>
        <basic-event name="BatteryA"/>
        <basic-event name="BatteryB"/>
      </and>
    </define-gate>
  </define-fault-tree>

  <model-data>
    <!-- An event has a fixed probability, or a law of the mission time, which is in hours. -->
    <define-basic-event name="Switch">
      <float value="0.001"/>
    </define-basic-event>
    <define-basic-event name="BatteryA">
      <exponential><parameter name="lambda"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="BatteryB">
      <exponential><parameter name="lambda"/><system-mission-time/></exponential>
    </define-basic-event>

    <!-- A parameter stays a symbol in formulas. -->
    <define-parameter name="lambda">
      <float value="2e-5"/>
    </define-parameter>
  </model-data>
</opsa-mef>
