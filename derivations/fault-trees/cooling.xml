<?xml version="1.0" encoding="UTF-8"?>
<opsa-mef>
  <label>Loss of cooling in a server room</label>

  <define-fault-tree name="Cooling">
    <define-gate name="NoCooling">
      <label>No chilled water reaches the room</label>
      <or>
        <basic-event name="Leak"/>
        <gate name="BothLines"/>
      </or>
    </define-gate>
    <define-gate name="BothLines">
      <label>Neither line delivers</label>
      <and>
        <gate name="LineA"/>
        <gate name="LineB"/>
      </and>
    </define-gate>
    <define-gate name="LineA">
      <or>
        <basic-event name="PumpA"/>
        <gate name="NoPower"/>
      </or>
    </define-gate>
    <define-gate name="LineB">
      <or>
        <basic-event name="PumpB"/>
        <gate name="NoPower"/>
      </or>
    </define-gate>
    <define-gate name="NoPower">
      <label>The supply that both lines share is lost</label>
      <and>
        <basic-event name="Grid"/>
        <basic-event name="Diesel"/>
      </and>
    </define-gate>
  </define-fault-tree>

  <model-data>
    <define-basic-event name="Leak">
      <label>The common header leaks</label>
      <exponential><parameter name="nu"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PumpA">
      <label>The pump of line A stops</label>
      <exponential><parameter name="lambda"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="PumpB">
      <label>The pump of line B stops</label>
      <exponential><parameter name="lambda"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Grid">
      <label>The mains supply is lost</label>
      <exponential><parameter name="kappa"/><system-mission-time/></exponential>
    </define-basic-event>
    <define-basic-event name="Diesel">
      <label>The generator does not start on demand</label>
      <parameter name="gamma"/>
    </define-basic-event>

    <define-parameter name="nu" unit="hours-1"><float value="1e-6"/></define-parameter>
    <define-parameter name="lambda" unit="hours-1"><float value="5e-5"/></define-parameter>
    <define-parameter name="kappa" unit="hours-1"><float value="1e-4"/></define-parameter>
    <define-parameter name="gamma"><float value="0.02"/></define-parameter>
  </model-data>
</opsa-mef>
