<instance>
  <fleet>
    <electric_vehicle id="0" weight="1400.0" max_payload="500" battery_capacity="72000000"
      alpha_down="20" alpha_up="95" max_tour_duration="18000.0"
      PRB_time_window="0.9" PRB_soc_policy="0.99" PRB_max_tour_time="0.9"/>
  </fleet>
  <network>
    <nodes>
      <node id="0" type="DepotNode" pos_x="0.0" pos_y="0.0" demand="0.0" spent_time="0.0"
        time_window_low="-inf" time_window_upp="inf"/>
      <node id="1" type="CustomerNode" pos_x="3000.0" pos_y="4000.0" demand="40.5" spent_time="300.0"
        time_window_low="32400.0" time_window_upp="39600.0"/>
      <node id="2" type="ChargingStationNode" pos_x="2000.0" pos_y="0.0" demand="0.0" capacity="2"
        price="60.0" time_window_low="-inf" time_window_upp="inf">
        <charging_function>
          <breakpoint soc="0.0" time="0.0"/>
          <breakpoint soc="80.0" time="2400.0"/>
          <breakpoint soc="100.0" time="4200.0"/>
        </charging_function>
      </node>
    </nodes>
    <edges>
      <node_from id="0">
        <node_to id="1" length="5000.0" sample_time="43200" velocity_unit="m/s">
          <velocity>
            <breakpoint time_of_day="0" value="10.0" deviation="1.0"/>
            <breakpoint time_of_day="43200" value="8.0" deviation="1.5"/>
          </velocity>
          <arc_profile><road length="3000.0" inclination="0.02"/><road length="2000.0" inclination="0"/></arc_profile>
        </node_to>
        <node_to id="2" length="2000.0" sample_time="43200" velocity_unit="m/s">
          <velocity>
            <breakpoint time_of_day="0" value="12.0" deviation="0.5"/>
            <breakpoint time_of_day="43200" value="9.0" deviation="0.5"/>
          </velocity>
          <arc_profile><road length="2000.0" inclination="0"/></arc_profile>
        </node_to>
      </node_from>
      <node_from id="1">
        <node_to id="0" length="5200.0" sample_time="43200" velocity_unit="m/s">
          <velocity>
            <breakpoint time_of_day="0" value="10.0" deviation="1.0"/>
            <breakpoint time_of_day="43200" value="8.0" deviation="1.5"/>
          </velocity>
          <arc_profile><road length="5200.0" inclination="-0.01"/></arc_profile>
        </node_to>
        <node_to id="2" length="4000.0" sample_time="43200" velocity_unit="m/s">
          <velocity>
            <breakpoint time_of_day="0" value="10.0" deviation="1.0"/>
            <breakpoint time_of_day="43200" value="8.0" deviation="1.5"/>
          </velocity>
          <arc_profile><road length="4000.0" inclination="0"/></arc_profile>
        </node_to>
      </node_from>
      <node_from id="2">
        <node_to id="0" length="2000.0" sample_time="43200" velocity_unit="m/s">
          <velocity>
            <breakpoint time_of_day="0" value="12.0" deviation="0.5"/>
            <breakpoint time_of_day="43200" value="9.0" deviation="0.5"/>
          </velocity>
          <arc_profile><road length="2000.0" inclination="0"/></arc_profile>
        </node_to>
      </node_from>
    </edges>
  </network>
</instance>
