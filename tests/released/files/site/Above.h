(* True from Level up. Once true, it stays so until the value is a quarter lower. *)
FUNCTION Above : BOOL
VAR_INPUT
    Value, Level : WORD;
    Was : BOOL;
END_VAR
