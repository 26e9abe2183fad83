<?xml version="1.0" encoding="UTF-8"?>
<instance>
  <info><name>Vallée</name></info>
  <network>
    <nodes>
      <node id="0" type="0"><cx>10</cx><cy>10</cy></node>
      <node id="1" type="1"><cx>13</cx><cy>14</cy></node>
      <node id="2" type="1"><cx>55.5</cx><cy>70</cy></node>
      <node id="3" type="2"><cx>40</cx><cy>50</cy><custom><cs_type>fast</cs_type></custom></node>
    </nodes>
    <euclidean/>
    <decimals>14</decimals>
  </network>
  <fleet>
    <vehicle_profile type="0">
      <departure_node>0</departure_node>
      <arrival_node>0</arrival_node>
      <max_travel_time>9</max_travel_time>
      <speed_factor>36</speed_factor>
      <custom>
        <consumption_rate>150</consumption_rate>
        <battery_capacity>20000</battery_capacity>
        <charging_functions>
          <function cs_type="fast">
            <breakpoint><battery_level>0</battery_level><charging_time>0</charging_time></breakpoint>
            <breakpoint><battery_level>15000</battery_level><charging_time>0.25</charging_time></breakpoint>
            <breakpoint><battery_level>20000</battery_level><charging_time>0.5</charging_time></breakpoint>
          </function>
        </charging_functions>
      </custom>
    </vehicle_profile>
  </fleet>
  <requests>
    <request id="1" node="1"><service_time>0.25</service_time></request>
    <request id="2" node="2"><service_time>0.5</service_time></request>
  </requests>
</instance>
