"""What every language shares: findings, editing help, simulated time, the debugger."""
