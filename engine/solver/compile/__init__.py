"""How kernels become machine code: the vector type, the compiler's options and the store on disk."""
