; Warehouse: a fire loop, the sprinklers' pressure, a siren.
#include k3106.inc
#include warehouse.inc

        start_task 1, watch
        start_task 2, measure
        start_task 3, signal
        start_task 4, tell
        end_main_task

; Loop 0. Input 0 resets the fire.
watch   movrai current, 0
        bclr alarms, SHORT
        cmplneq current, OVERLOAD
        bset alarms, SHORT
        jbs reset, alarms, SHORT
        cmpllt current, FIRE_CURRENT
        bset alarms, FIRE
reset   jinclr 0, rest
        bclr alarms, FIRE
rest    SFTStrt 1, d'200'
        SFWtTmr 1
        jmp watch

; The pressure gauge on port 2.
measure SFRdreg UART2, BUF1, 1, GAUGE, 0x04, d'101', 1
wait    jbstat BUF1, wait, lost, lost, got
got     SFBufStor BUF1, pressure, 0, all
        incr replies
        call judge
        jmp pause
lost    incr failures
        bset alarms, LOW
pause   SFTStrt 2, d'500'
        SFWtTmr 2
        jmp measure

judge   bclr alarms, LOW
        cmplgt pressure, LEAST_PRESSURE
        bset alarms, LOW
        return

; Outputs 0…2 follow the alarms.
signal  outr alarms
        SFledinv 1
        SFTStrt 3, d'500'
        SFWtTmr 3
        jmp signal

; The relay module on port 2 gets the alarms too.
tell    SFWrreg UART2, BUF2, 1, RELAYS, d'3020', alarms, 1
sending jbstat BUF2, sending, told, told, told
told    SFTStrt 4, d'1000'
        SFWtTmr 4
        jmp tell
end
