<opsa-mef>
  <define-fault-tree name="Plant">
    <define-gate name="Laws"><or><event name="Aged"/><event name="Repaired"/><event name="Tested"/><event name="Drawn"/></or></define-gate>
    <define-gate name="Common"><atleast min="2"><event name="P1"/><event name="P2"/></atleast></define-gate>
    <define-gate name="Logic">
      <and>
        <xor><event name="A"/><event name="inner.G"/></xor>
        <nand><event name="A"/><event name="B"/><constant value="true"/></nand>
        <not><nor><event name="A"/><event name="B"/></nor></not>
        <imply><event name="A"/><iff><event name="B"/><constant value="false"/></iff></imply>
        <cardinality min="1" max="1"><event name="A"/><event name="B"/></cardinality>
      </and>
    </define-gate>
    <define-component name="inner" role="private"><define-gate name="G"><null><event name="B"/></null></define-gate></define-component>
    <define-CCF-group name="Pumps" model="beta-factor">
      <members><basic-event name="P1"/><basic-event name="P2"/></members>
      <distribution><float value="0.1"/></distribution>
      <factor level="2"><float value="0.2"/></factor>
    </define-CCF-group>
  </define-fault-tree>
  <model-data>
    <define-basic-event name="A"><div><int value="1"/><add><int value="4"/><mul><int value="2"/><int value="3"/></mul></add></div></define-basic-event>
    <define-basic-event name="B"><uniform-deviate><float value="0.1"/><float value="0.3"/></uniform-deviate></define-basic-event>
    <define-basic-event name="Aged"><Weibull><float value="20"/><float value="2"/><float value="4"/><system-mission-time/></Weibull></define-basic-event>
    <define-basic-event name="Repaired"><GLM><float value="0"/><float value="0.02"/><float value="0.08"/><system-mission-time/></GLM></define-basic-event>
    <define-basic-event name="Tested"><periodic-test><float value="0.01"/><float value="4"/><float value="3"/><system-mission-time/></periodic-test></define-basic-event>
    <define-basic-event name="Drawn"><lognormal-deviate><float value="0.05"/><float value="3"/><float value="0.95"/></lognormal-deviate></define-basic-event>
  </model-data>
</opsa-mef>
