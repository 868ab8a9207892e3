# Wider vector instructions, where the processor has them. The build assumes only its baseline.
#
# `WITH_WIDE_TWIN(name)` is for a function `void name(void *)`. It defines `name_widest`, which calls
# that function or a twin of it, compiled for AVX2. The twin neither reorders nor fuses arithmetic,
# so both give the same bits. `DISKLP_BASELINE=1` turns the twins off.

cdef extern from *:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #include <stdlib.h>
    static inline int disklp_is_wide(void) {
        static int known = -1;
        if (known < 0) known = __builtin_cpu_supports("avx2") && !getenv("DISKLP_BASELINE");
        return known;
    }
    #define WITH_WIDE_TWIN(name) \\
        static CYTHON_INLINE void name(void *); \\
        __attribute__((target("avx2"), flatten, unused)) \\
        static void name##_wide(void *job) { name(job); } \\
        static inline void name##_widest(void *job) { \\
            if (disklp_is_wide()) name##_wide(job); else name(job); \\
        }
    #else
    static inline int disklp_is_wide(void) { return 0; }
    #define WITH_WIDE_TWIN(name) \\
        static CYTHON_INLINE void name(void *); \\
        static inline void name##_widest(void *job) { name(job); }
    #endif
    """
    bint is_wide "disklp_is_wide"() noexcept nogil
