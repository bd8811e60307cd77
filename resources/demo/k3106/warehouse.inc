; Registers
#define alarms   0x0000
#define current  0x0001
#define pressure 0x0002
#define replies  0x0003
#define failures 0x0004

; The bits of alarms
#define FIRE  0
#define SHORT 1
#define LOW   2

#define GAUGE          "15"
#define RELAYS         "22"
#define FIRE_CURRENT   d'200'   ; 20 mA
#define OVERLOAD       0xFFFF
#define LEAST_PRESSURE d'300'   ; 30 kPa
