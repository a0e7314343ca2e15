# Acts on alarms and inspections. policy.act_at.gearbox=red sets a component's first stage; the others are searched.
name: on_condition
