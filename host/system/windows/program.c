/* Windows shells leave wildcards to the program. This has the C library expand those in arguments.
 */
int _dowildcard = -1;
