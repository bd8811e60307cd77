#include k3106.inc

end
