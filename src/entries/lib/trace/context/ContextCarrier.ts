export * from '../../../../compat/context-carrier';
