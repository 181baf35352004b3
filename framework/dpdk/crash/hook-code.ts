/**
 * The crash hook for x86-64, as bytes beside their instructions, because a node may have no compiler. A test assembles
 * the instructions and compares the bytes. It makes only system calls, so it works even if libc's heap is corrupt.
 */
export const HOOK_LISTING = `
# The library's initializer. It visits signals 31 to 1, and takes ILL, TRAP, ABRT, BUS, FPE, SEGV and SYS.
53                    init: push rbx
4883ec20              sub rsp, 32
bb1f000000            mov ebx, 31
b8f0090080            next: mov eax, 0x800009f0
0fa3d8                bt eax, ebx
0f8386000000          jnc skip
# rt_sigaction: a signal that has a handler, such as a sanitizer's, is left alone.
89df                  mov edi, ebx
31f6                  xor esi, esi
4889e2                mov rdx, rsp
41ba08000000          mov r10d, 8
b80d000000            mov eax, 13
0f05                  syscall
48833c2400            cmp qword ptr [rsp], 0
756b                  jne skip
# rt_sigaction, with SA_SIGINFO, SA_ONSTACK and SA_RESTORER, and all signals blocked.
488d0572000000        lea rax, [rip + handler]
48890424              mov [rsp], rax
48c74424080400000c    mov qword ptr [rsp + 8], 0x0c000004
4889442410            mov [rsp + 16], rax
48834c2418ff          or qword ptr [rsp + 24], -1
4889e6                mov rsi, rsp
31d2                  xor edx, edx
b80d000000            mov eax, 13
0f05                  syscall
# mmap and sigaltstack, so that the handler can run after the main thread's stack has overflowed.
83fb0b                cmp ebx, 11
753b                  jne skip
31ff                  xor edi, edi
be00000100            mov esi, 0x10000
ba03000000            mov edx, 3
41ba22000000          mov r10d, 0x22
4983c8ff              or r8, -1
4531c9                xor r9d, r9d
b809000000            mov eax, 9
0f05                  syscall
48890424              mov [rsp], rax
488364240800          and qword ptr [rsp + 8], 0
4889742410            mov [rsp + 16], rsi
4889e7                mov rdi, rsp
31f6                  xor esi, esi
b883000000            mov eax, 131
0f05                  syscall
ffcb                  skip: dec ebx
0f8564ffffff          jnz next
4883c420              add rsp, 32
5b                    pop rbx
c3                    ret
# The handler. It builds the notice on the stack, last word first, with gettid and getpid.
89fb                  handler: mov ebx, edi
52                    push rdx
56                    push rsi
53                    push rbx
b8ba000000            mov eax, 186
0f05                  syscall
89c5                  mov ebp, eax
50                    push rax
50                    push rax
b827000000            mov eax, 39
0f05                  syscall
50                    push rax
48b8732d637261736843  movabs rax, 0x4368736172632d73
50                    push rax
48b8006d61726b3a6474  movabs rax, 0x74643a6b72616d00
50                    push rax
# prctl(PR_SET_PTRACER, any), or Yama would not let the inspector read the memory.
bf616d6159            mov edi, 0x59616d61
4883ceff              or rsi, -1
b89d000000            mov eax, 157
0f05                  syscall
# A signal set that holds this signal.
31c9                  xor ecx, ecx
480fabd9              bts rcx, rbx
48d1e9                shr rcx, 1
51                    push rcx
4989e4                mov r12, rsp
41ba08000000          mov r10d, 8
# lseek must fail with ESPIPE, or the program has opened a file as descriptor 8. Then write the notice.
bf08000000            mov edi, 8
31f6                  xor esi, esi
ba01000000            mov edx, 1
b808000000            mov eax, 8
0f05                  syscall
83f8e3                cmp eax, -29
752d                  jne die
488d742408            lea rsi, [rsp + 8]
ba40000000            mov edx, 64
b801000000            mov eax, 1
0f05                  syscall
85c0                  test eax, eax
7818                  js die
# rt_sigtimedwait, for at most 20 s. The inspector sends the signal again when it has finished.
6a00                  push 0
6a14                  push 20
4c89e7                wait: mov rdi, r12
31f6                  xor esi, esi
4889e2                mov rdx, rsp
b880000000            mov eax, 128
0f05                  syscall
83f8fc                cmp eax, -4
74ec                  je wait
# prctl(PR_SET_DUMPABLE, 0), because a core pattern that is a pipe ignores the limit on cores.
bf04000000            die: mov edi, 4
31f6                  xor esi, esi
b89d000000            mov eax, 157
0f05                  syscall
# rt_sigaction to the default, tkill, and rt_sigprocmask to unblock. The signal ends the process.
6a00                  push 0
6a00                  push 0
6a00                  push 0
6a00                  push 0
89df                  mov edi, ebx
4889e6                mov rsi, rsp
31d2                  xor edx, edx
b80d000000            mov eax, 13
0f05                  syscall
89ef                  mov edi, ebp
89de                  mov esi, ebx
b8c8000000            mov eax, 200
0f05                  syscall
bf01000000            mov edi, 1
4c89e6                mov rsi, r12
b80e000000            mov eax, 14
0f05                  syscall
0f0b                  ud2
`;

/** Wrappers that shorten two idle waits of DPDK. Every other call goes to libc unchanged. */
export const SHORT_WAITS_LISTING = `
# nanosleep(100 ms, NULL) is EAL measuring the TSC against the clock. It reads both afterwards, so 5 ms will do.
4885f6                nanosleep: test rsi, rsi
7517                  jnz sleep
48833f00              cmp qword ptr [rdi], 0
7511                  jne sleep
48817f0800e1f505      cmp qword ptr [rdi + 8], 100000000
7507                  jne sleep
488d3d06000000        lea rdi, [rip + brief]
ff2526100000          sleep: jmp [rip + slots + 0x1000]
0000000000000000      brief: .quad 0
404b4c0000000000      .quad 5000000
# vhost's thread calls epoll_wait for 1 s at a time, and the exit waits until it wakes. Now it wakes every 20 ms.
81f9e8030000          epoll_wait: cmp ecx, 1000
7505                  jne poll
b914000000            mov ecx, 20
4531c0                poll: xor r8d, r8d
ff2508100000          jmp [rip + slots + 0x1008]
# The loader writes the addresses of __nanosleep and epoll_pwait to the second mapping of these words.
0000000000000000      slots: .quad 0
0000000000000000      .quad 0
`;
