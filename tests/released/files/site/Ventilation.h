(* Two exhaust fans of a car park take turns, and both run when carbon monoxide is high. *)
PROGRAM Ventilation
VAR_GLOBAL
    CO        AT %MW4096   : WORD;  // mg/m³
    Fire      AT %MX4098.0 : BOOL;  // from the fire alarm panel
    Fan1Fault AT %MX4098.1 : BOOL;
    Fan2Fault AT %MX4098.2 : BOOL;
    Reset     AT %MX4098.3 : BOOL;  // button: silences the siren

    Fan1      AT %MX4100.0 : BOOL;
    Fan2      AT %MX4100.1 : BOOL;
    Damper    AT %MX4100.2 : BOOL;  // open while energised
    Siren     AT %MX4100.3 : BOOL;
    Ready     AT %MX4100.4 : BOOL;  // flashes while the logic runs

    Seconds   AT %MW8192   : WORD;  // counts the flashes
END_VAR
VAR_GLOBAL RETAIN
    BoostAt   AT %MW16384  : WORD := WORD#20;   // setpoint: both fans
    AlarmAt   AT %MW16386  : WORD := WORD#100;  // setpoint: siren
    Turn      AT %MD16388  : TIME := T#10s;     // setpoint: each fan's turn
    Alarms    AT %MW16392  : WORD;              // how many there have been
END_VAR
VAR
    Boost  : BOOL;
    Pulse  : Flasher;
    Duty   : Flasher;
    Second : R_TRIG;
    Gas    : TON;
    Alarm  : R_TRIG;
    Latch  : RS;
END_VAR
