(* Q changes over every Half. *)
FUNCTION_BLOCK Flasher
VAR_INPUT
    Half : TIME;
END_VAR
VAR_OUTPUT
    Q : BOOL;
END_VAR
VAR
    Timer : TON;
END_VAR
