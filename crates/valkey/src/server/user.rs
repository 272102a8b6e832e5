//! Who is calling, and what the server's ACL says of them.

use valkey_module::raw;

use super::text::Text;
use super::{Call, Server};

impl Call<'_> {
    /// `None` for a caller that is no user, such as another module.
    pub fn user(&self) -> Option<Vec<u8>> {
        // SAFETY: the context is live. Asking for the current user would crash where there is none,
        // so it is done only for a script, which runs as its caller but has no client id.
        unsafe {
            Text::take(if self.has_flag(raw::REDISMODULE_CTX_FLAGS_LUA) {
                api!(RedisModule_GetCurrentUserName(self.context))
            } else {
                let id = api!(RedisModule_GetClientId(self.context));
                api!(RedisModule_GetClientUserNameById(self.context, id))
            })
        }
    }
}

impl Server {
    /// A user's rules as ACL LIST gives them. The server keeps the text until they change.
    pub fn rules_of(self, user: &[u8]) -> Option<Vec<u8>> {
        let name = Text::new(user);
        // SAFETY: the user, if there is one, is freed once, after the text has been copied.
        unsafe {
            let user = api!(RedisModule_GetModuleUserFromUserName(name.0));
            if user.is_null() {
                return None;
            }
            let rules = Text::take(api!(RedisModule_GetModuleUserACLString(user)));
            api!(RedisModule_FreeModuleUser(user));
            rules
        }
    }
}
