; Names for К-3106 programs, as Naladka defines them.
; The vendor's k3106.inc is a different file. If it lies beside a program, its names win.

; Serial ports
#define UART1 1
#define UART2 2

; Buffers
#define BUF1 d'1'
#define BUF2 d'2'
#define BUF3 d'3'
#define BUF4 d'4'
#define BUF5 d'5'
#define BUF6 d'6'
#define BUF7 d'7'
#define BUF8 d'8'
#define BUF9 d'9'
#define BUF10 d'10'
#define BUF11 d'11'
#define BUF12 d'12'
#define BUF13 d'13'
#define BUF14 d'14'
#define BUF15 d'15'
#define BUF16 d'16'

; The status of a buffer or a socket
#define NOT_COMPLETE      0xFFFF
#define NO_ANSWER_TIMEOUT 0xAAAA
#define ERROR_ANSWER      0xCCCC
#define CONNECT           0x5555

; The first two operands of SF_TCPRdreg and SF_TCPWrreg
#define SOCKET1 0
#define SOCKET2 1
#define IP1 0
#define IP2 1

; What out and outa do
#define CLEAR  0
#define SET    1
#define TOGGLE 2

; Outputs
#define DOUT0 0
#define DOUT1 1
#define DOUT2 2
#define DOUT3 3
#define DOUT4 4
#define DOUT5 5
#define DOUT6 6
#define DOUT7 7

; Inputs. The manual has no names for them, so these draw a remark.
#define DIN0 0
#define DIN1 1
#define DIN2 2
#define DIN3 3
#define DIN4 4
#define DIN5 5
#define DIN6 6
#define DIN7 7
