#include k3106.inc

        start_task 1, task1
        start_task 2, task2
        start_task 3, task3
        end_main_task
task1   movrai 0x0001, 0
        bclr 0x0000, 1
        cmplneq 0x0001, 0xFFFF
        bset 0x0000, 1
        jbs L002D, 0x0000, 1
        cmpllt 0x0001, 0x00C8
        bset 0x0000, 0
L002D   jinclr 0, L0035
        bclr 0x0000, 0
L0035   SFTStrt 1, d'200'
        SFWtTmr 1
        jmp task1
task2   SFRdreg 2, 1, 1, "15", 0x04, 0x0065, 1
L0048   jbstat 1, L0048, L0061, L0061, L0052
L0052   SFBufStor 1, 0x0002, 0, all
        incr 0x0003
        call L0071
        jmp L0068
L0061   incr 0x0004
        bset 0x0000, 2
L0068   SFTStrt 2, d'500'
        SFWtTmr 2
        jmp task2
L0071   bclr 0x0000, 2
        cmplgt 0x0002, 0x012C
        bset 0x0000, 2
        return
task3   outr 0x0000
        SFledinv 1
        SFTStrt 3, d'500'
        SFWtTmr 3
        jmp task3
end
